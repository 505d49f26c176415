"""This module cuts blocks into horizontal strips, between which a page may break."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QTextLayout, QTextOption

from cablelife.engine.notes import Note
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Details,
    Facts,
    Heading,
    Key,
    Marked,
    Paragraph,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.cells import result_text, text_columns
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.text import unbroken
from cablelife.gui.plots.paper import legend_height_px, paint_figure
from cablelife.gui.plots.style import sized_font
from cablelife.gui.printing.columns import CELL_PAD_PX, column_widths
from cablelife.gui.widgets.marks import paint_mark

INK, GREY, RULE, ACCENT = "#000000", "#555555", "#a0a0a0", "#0b4f7c"
BODY_PX, SMALL_PX = 11, 10
_SLASH_IN_UNIT = re.compile(r"(\u00a0\w+)/")
_LEADING = 1.32
_GUTTER_PX, _TALLEST_COLUMNS_PX = 16, 560
_ROWS_IN_TWO_COLUMNS = range(12, 81)
_MOST_ROWS = 1200


@dataclass(frozen=True)
class Piece:
    """A piece is one strip of a page. `paint` draws it with its top left corner at the origin."""

    height_px: float
    paint: Callable[[QPainter], None] = lambda painter: None
    keep_with_next: bool = False
    header: Sequence["Piece"] = ()
    """These pieces are repeated above this one if it opens a page."""
    is_gap: bool = False
    """A gap is dropped at the top of a page."""


@dataclass(frozen=True)
class Cell:
    """A cell is a text with its place and font in a row of texts."""

    text: str
    x_px: float
    width_px: float
    font: QFont
    colour: str = INK
    right: bool = False


def wrap(text: str, font: QFont, width_px: float) -> list[str]:
    """Return a text's lines at this width. A number is never parted from its unit."""
    metrics, lines = QFontMetricsF(font), []
    for paragraph in text.expandtabs(4).splitlines() or [""]:
        if metrics.horizontalAdvance(paragraph) <= width_px:
            lines.append(paragraph)
            continue
        # A line may break after the slash of "kV/mm", but not after a division slash, which is as wide.
        layout = QTextLayout(_SLASH_IN_UNIT.sub("\\1\u2215", unbroken(paragraph)), font)
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        # Qt counts UTF-16 units, and Python counts characters.
        units = paragraph.encode("utf-16-le", "replace")
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width_px)
            start = 2 * line.textStart()
            lines.append(units[start : start + 2 * line.textLength()].decode("utf-16-le", "replace").rstrip())
        layout.endLayout()
    return lines


def _indented(words: str) -> str:
    """Return a text with room in front for its symbol, if it has one."""
    return f"\u2003{words}" if isinstance(words, Marked) else words


def text_row(cells: Sequence[Cell], fill: QRectF | None = None, colour: str = INK) -> list[Piece]:
    """Return texts side by side, with a piece for each line, on a strip of `colour` as wide as `fill`."""
    columns = [wrap(_indented(cell.text), cell.font, cell.width_px) for cell in cells]
    size_px = max(cell.font.pixelSize() for cell in cells)
    height_px, count = round(_LEADING * size_px), max(map(len, columns))

    def painter_of(line: int) -> Callable[[QPainter], None]:
        def paint(painter: QPainter) -> None:
            if fill is not None:
                painter.fillRect(QRectF(fill.x(), 0, fill.width(), height_px + 0.3), QColor(colour))
            for cell, lines in zip(cells, columns, strict=True):
                if line == 0 and isinstance(cell.text, Marked):
                    paint_mark(
                        painter, cell.text.tone, QRectF(cell.x_px, 0.4 * size_px, *[0.6 * size_px] * 2)
                    )
                if line < len(lines):
                    spare_px = cell.width_px - QFontMetricsF(cell.font).horizontalAdvance(lines[line])
                    painter.setFont(cell.font)
                    painter.setPen(QColor(cell.colour))
                    painter.drawText(
                        QPointF(cell.x_px + (spare_px if cell.right else 0), 1.04 * size_px), lines[line]
                    )

        return paint

    # A short text stays whole, and a long one leaves no line alone on a page.
    kept = range(count - 1) if count <= 5 else (0, count - 2)
    return [Piece(height_px, painter_of(line), keep_with_next=line in kept) for line in range(count)]


def rule(width_px: float, colour: str = RULE, height_px: float = 3) -> Piece:
    """Return a piece with a thin horizontal line."""

    def paint(painter: QPainter) -> None:
        painter.setPen(QPen(QColor(colour), 0.7, c=Qt.PenCapStyle.FlatCap))
        painter.drawLine(QPointF(0, height_px / 2), QPointF(width_px, height_px / 2))

    return Piece(height_px, paint)


def paint_stack(painter: QPainter, pieces: Sequence[Piece], left_px: float, top_px: float) -> None:
    """Paint pieces one below another, from this corner on."""
    for piece in pieces:
        painter.save()
        painter.translate(left_px, top_px)
        piece.paint(painter)
        painter.restore()
        top_px += piece.height_px


def side_by_side(columns: Sequence[Sequence[Piece]], pitch_px: float) -> Piece:
    """Return one piece that has these columns of pieces, each `pitch_px` further right than the one before."""

    def paint(painter: QPainter) -> None:
        for place, column in enumerate(columns):
            paint_stack(painter, column, place * pitch_px, 0)

    return Piece(max(map(total_px, columns)), paint)


def kept_together(pieces: Sequence[Piece]) -> list[Piece]:
    """Return these pieces so that they stay on one page, with the piece that follows them."""
    return [replace(piece, keep_with_next=True) for piece in pieces]


def _gap(height_px: float) -> Piece:
    return Piece(height_px, is_gap=True)


def text_lines(
    words: str, width_px: int, size_px: int = BODY_PX, bold: bool = False, colour: str = INK
) -> list[Piece]:
    """Return a piece for each line of a text, and none for an empty text."""
    return text_row([Cell(words, 0, width_px, sized_font(size_px, bold=bold), colour)]) if words else []


def pieces_of(block: Block, width_px: int) -> list[Piece]:
    """Return the pieces of any block, without its advice."""
    match block:
        case Heading(words, 1):
            return [
                _gap(4),
                *kept_together(
                    [*text_lines(words, width_px, 15, True, ACCENT), rule(width_px, ACCENT), _gap(3)]
                ),
            ]
        case Heading(words):
            return [_gap(4), *kept_together([*text_lines(words, width_px, 13, True, ACCENT), _gap(3)])]
        case Answer(on_paper=words, shown_keys=keys):
            # An answer is never parted from its first warning.
            return kept_together([*key_row(keys, width_px), *boxed(words, width_px), _gap(10)])
        case Paragraph(words):
            return [*text_lines(words, width_px), _gap(6)] if words else []
        case Warnings(items, title):
            return list(_warnings(items, title, width_px))
        case Facts(items):
            return list(fact_lines(items, width_px, SMALL_PX))
        case Details(title, blocks):
            return [piece for part in (Heading(title), *blocks) for piece in pieces_of(part, width_px)]
    body = _figure(block, width_px) if isinstance(block, Figure) else _table(block, width_px)
    caption = text_lines(_caption(block), width_px, SMALL_PX, colour=GREY)
    if caption:
        body[-1:] = kept_together([body[-1], _gap(2)])
    title = block.full_title if isinstance(block, Figure) else block.title
    return [
        *kept_together([_gap(2), *text_lines(title, width_px, bold=True), _gap(2)]),
        *body,
        *caption,
        _gap(7),
    ]


def _caption(block: Figure | ResultTable) -> str:
    if isinstance(block, Figure):
        return block.full_caption
    if len(block.rows) > _MOST_ROWS:
        return f"The first {_MOST_ROWS:,} of {len(block.rows):,} rows are listed. {block.caption}"
    return block.caption


def boxed(words: str, width_px: int, headline: str = "", size_px: int = 12) -> list[Piece]:
    """Return the pieces of a text on a tinted box, under its headline if it has one."""
    fill, colour = QRectF(0, 0, width_px, 0), "#e9f1f7"
    pad = Piece(7, lambda painter: painter.fillRect(QRectF(0, 0, width_px, 7.3), QColor(colour)))
    styled = ((headline, sized_font(size_px + 4, bold=True)), (words, sized_font(size_px)))
    lines = [
        piece
        for part, font in styled
        if part
        for piece in text_row([Cell(part, 10, width_px - 20, font)], fill, colour)
    ]
    return [*kept_together([pad, *lines]), pad]


def key_row(keys: Sequence[Key], width_px: int) -> list[Piece]:
    """Return the pieces of key figures side by side, each with its label, its value in large type, and its note."""
    if not keys:
        return []
    each_px = width_px / max(len(keys), 3)

    def row(texts: Sequence[str], font: QFont, colour: str) -> list[Piece]:
        return text_row(
            [Cell(words, place * each_px, each_px - 10, font, colour) for place, words in enumerate(texts)]
        )

    values = [Marked(key.value, key.tone) if key.tone else key.value for key in keys]
    return kept_together(
        [
            *row([key.label for key in keys], sized_font(SMALL_PX), GREY),
            *row(values, sized_font(15, bold=True), INK),
            *row([key.note for key in keys], sized_font(SMALL_PX), GREY),
            Piece(6),
        ]
    )


def total_px(pieces: Sequence[Piece]) -> float:
    """Return the height of these pieces together."""
    return sum(piece.height_px for piece in pieces)


def _warnings(notes: Sequence[Note], title: str, width_px: int) -> Iterator[Piece]:
    if not notes:
        return
    yield from kept_together([*text_lines(title, width_px, bold=True), _gap(2)])
    font, bar = sized_font(11), QRectF(0, 0, 3, 0)
    for note in notes:
        yield from text_row([Cell(note.on_paper, 10, width_px - 10, font)], bar, "#e69f00")
        yield _gap(3)
    yield _gap(4)


def fact_lines(items: Sequence[tuple[str, str]], width_px: int, size_px: int) -> Iterator[Piece]:
    """Yield the pieces of names and their values, in two aligned columns."""
    font = sized_font(size_px)
    widest_px = max((QFontMetricsF(font).horizontalAdvance(name) for name, _ in items), default=0)
    name_px = min(max(widest_px + 1, 70), 0.38 * width_px)
    for name, value in items:
        yield from text_row(
            [Cell(name, 0, name_px, font, GREY), Cell(value, name_px + 14, width_px - name_px - 14, font)]
        )
        yield _gap(2)
    yield _gap(4)


def _table(table: ResultTable, width_px: int) -> list[Piece]:
    rows = [[result_text(cell) for cell in row] for row in table.rows[:_MOST_ROWS]]
    half_px = (width_px - _GUTTER_PX) // 2
    if table.compact and len(rows) in _ROWS_IN_TWO_COLUMNS:
        size_px, widths_px, fits = _table_type(table, rows, half_px, (9,))
        middle = (len(rows) + 1) // 2
        halves = [_table_rows(table, part, size_px, widths_px) for part in (rows[:middle], rows[middle:])]
        # The two columns cannot be parted, so they must be well short of a page.
        if fits and (both := side_by_side(halves, half_px + _GUTTER_PX)).height_px < _TALLEST_COLUMNS_PX:
            return [both]
    sizes_px = (9, 8) if table.compact else (10, 9, 8)
    return _table_rows(table, rows, *_table_type(table, rows, width_px, sizes_px)[:2])


def _table_type(
    table: ResultTable, rows: Sequence[Sequence[str]], width_px: int, sizes_px: Sequence[int]
) -> tuple[int, list[float], bool]:
    """Return the first size of type at which a table fits, or else the last, its columns' widths and if it fits."""
    for size_px in sizes_px:
        fonts = sized_font(size_px), sized_font(size_px, bold=True)
        widths_px, fits = column_widths(
            table.headers, [[*map(_indented, row)] for row in rows], *fonts, width_px
        )
        if fits:
            break
    return size_px, widths_px, fits


def _table_rows(
    table: ResultTable, rows: Sequence[Sequence[str]], size_px: int, widths_px: Sequence[float]
) -> list[Piece]:
    lefts, width_px = text_columns(table), sum(widths_px)
    font, bold = sized_font(size_px), sized_font(size_px, bold=True)

    def indent_px(place: int) -> float:
        """Return the room that keeps a column of words clear of the numbers before it, as far as it can be spared."""
        if not (place and lefts[place] and not lefts[place - 1]):
            return 0
        texts = {table.headers[place], *(_indented(row[place]) for row in rows)}
        spare_px = widths_px[place] - 2 * CELL_PAD_PX - max(map(QFontMetricsF(bold).horizontalAdvance, texts))
        return min(14, max(0, spare_px))

    indents_px = [CELL_PAD_PX + indent_px(place) for place in range(len(lefts))]

    def strip(texts: Sequence[str], font: QFont, shaded: bool) -> list[Piece]:
        cells, x_px = [], 0.0
        for words, column_px, left, inset_px in zip(texts, widths_px, lefts, indents_px, strict=True):
            cells.append(
                Cell(words, x_px + inset_px, column_px - inset_px - CELL_PAD_PX + 1, font, right=not left)
            )
            x_px += column_px
        return text_row(cells, QRectF(0, 0, width_px, 0) if shaded else None, "#f1f1f1")

    header = kept_together([rule(width_px, INK), *strip(table.headers, bold, False), rule(width_px, INK)])
    body = []
    for place, row in enumerate(rows):
        together = len(rows) <= 12 or place < 2 or place >= len(rows) - 2
        body += [
            replace(p, header=header, keep_with_next=p.keep_with_next or together)
            for p in strip(row, font, place % 2 == 1)
        ]
    return [*header, *body, rule(width_px)]


def _figure(figure: Figure, width_px: int) -> list[Piece]:
    area = QRectF(0, 0, width_px, min(round(0.88 * figure.height_px), 620))
    return [
        Piece(
            area.height() + legend_height_px(figure, width_px),
            lambda painter: paint_figure(painter, figure, area),
        )
    ]
