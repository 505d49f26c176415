"""Plots take their colours and symbols from here. Series differ in both, so a grey printer keeps them apart."""

from dataclasses import dataclass, replace

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette, QPen
from PySide6.QtWidgets import QApplication, QWidget

from cablelife.engine.report.figure import Band, Bars, Colour, Dash, Figure, Line, Points
from cablelife.gui.widgets.marks import TONES
from cablelife.gui.widgets.text import is_dark

# Okabe and Ito's palette for colour-blind readers, ordered so that neighbours differ in lightness too.
_ON_LIGHT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#555555")
_ON_DARK = ("#56b4e9", "#e69f00", "#2fc79b", "#cc79a7", "#f07c2c", "#f0e442", "#bbbbbb")
_SYMBOLS = ("o", "s", "t1", "d", "t", "p", "star", "h")
_DASHES = {"solid": Qt.PenStyle.SolidLine, "dash": Qt.PenStyle.DashLine, "dot": Qt.PenStyle.DotLine}
_PATTERNS = (
    (),
    (5, 2.5),
    (7, 2, 1, 2),
    (2, 2),
    (11, 3),
    (6, 2, 1, 2, 1, 2),
    (10, 2, 3, 2),
    (3, 5),
    (1, 1.5, 1, 5),
    (4, 1.5, 4, 6),
)
"""The lengths of dashes and gaps, in line widths, that tell lines apart in black and white."""
_BAR_GREYS = (110, 215, 40, 165, 250)


def sized_font(size_px: float, *, bold: bool = False) -> QFont:
    """Return an unhinted font of this size in pixels, whose text takes the same room on any device at any scale."""
    font = QFont(QApplication.font())
    font.setPixelSize(round(size_px))
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    # A ligature would hide words such as "fit" from a search of the PDF.
    font.setFeature(QFont.Tag("liga"), 0)
    return font


@dataclass(frozen=True)
class Style:
    """A style holds the colours and sizes with which a plot is drawn, on paper or in a theme."""

    ink: QColor
    ground: QColor
    dark: bool = False
    text_px: int = 11
    pen_scale: float = 1.0
    """Device pixels for each layout pixel. Plot pens ignore the painter's scale, so they need it themselves."""
    in_black: Figure | None = None
    """The figure that is drawn in black and white, whose series then differ by dash and symbol alone."""

    @classmethod
    def paper(cls, pen_scale: float = 1.0) -> "Style":
        """Return the style for paper, black on white."""
        return cls(QColor("black"), QColor("white"), pen_scale=pen_scale)

    @classmethod
    def of(cls, widget: QWidget) -> "Style":
        """Return the style that suits a widget's theme, font and screen."""
        ink, ground = (
            widget.palette().color(role) for role in (QPalette.ColorRole.Text, QPalette.ColorRole.Base)
        )
        return cls(
            ink, ground, is_dark(widget), max(11, widget.fontInfo().pixelSize()), widget.devicePixelRatioF()
        )

    def without_colour(self, figure: Figure) -> "Style":
        """Return this style for drawing one figure in black and white."""
        return replace(self, in_black=figure)

    @property
    def font(self) -> QFont:
        """Return the font of ticks, labels and legend."""
        return sized_font(self.text_px)

    def colour(self, colour: Colour, alpha: int = 255) -> QColor:
        """Return the colour for a series' index, tone or place on the sequential scale."""
        if self.in_black and colour != "neutral":
            # A place on the sequential scale keeps its order, as a grey.
            level = round(170 * (1 - min(1.0, max(0.0, colour)))) if isinstance(colour, float) else 0
            chosen = QColor(level, level, level)
        elif isinstance(colour, str):
            chosen = QColor(TONES[colour])
        elif isinstance(colour, float):
            # The end of the map that would vanish into the background is left off.
            share = min(1.0, max(0.0, colour))
            chosen = pg.colormap.get("plasma").mapToQColor(
                0.25 + 0.75 * share if self.dark else 0.85 * (1 - share)
            )
        else:
            palette = _ON_DARK if self.dark else _ON_LIGHT
            chosen = QColor(palette[colour % len(palette)])
        chosen.setAlpha(alpha)
        return chosen

    def pen(self, colour: QColor, width_px: float = 1.0, dash: Dash = "solid") -> QPen:
        """Return a pen whose width does not change with the plot's zoom."""
        pen = QPen(colour, width_px * self.pen_scale, _DASHES[dash], Qt.PenCapStyle.FlatCap)
        pen.setCosmetic(True)
        return pen

    def line_pen(self, colour: Colour, width_px: float, dash: Dash = "solid") -> QPen:
        """Return the pen of a line. In black and white, each pair of a colour and a dash has its own pattern."""
        if not self.in_black:
            return self.pen(self.colour(colour), width_px, dash)
        lines = [(repr(line.colour), line.dash) for line in self.in_black.series if isinstance(line, Line)]
        rounds, place = divmod(
            list(dict.fromkeys([*lines, (repr(colour), dash)])).index((repr(colour), dash)), len(_PATTERNS)
        )
        pen = self.pen(self.colour(colour), 0.8 * width_px * (1, 0.55, 1.6)[rounds % 3])
        if _PATTERNS[place]:
            pen.setDashPattern(_PATTERNS[place])
        return pen

    def edge_pen(self, band: Band) -> QPen:
        """Return the pen of a band's bounds. In black and white they are dashed as the line that they belong to."""
        if not self.in_black:
            return self.pen(self.colour(band.colour, 110), 0.6)
        pen = self.line_pen(band.colour, 0.9)
        if pattern := pen.dashPattern():
            pen.setDashPattern([2 * length for length in pattern])
        return pen

    def fill(self, series: Band | Bars) -> QColor:
        """Return the colour that fills a band or bars."""
        if isinstance(series, Band):
            return self.colour(series.colour, 20 if self.in_black else 34)
        if not self.in_black:
            return self.colour(series.colour, 220)
        level = _BAR_GREYS[self._rank(series.colour, Bars) % len(_BAR_GREYS)]
        return QColor(level, level, level)

    def symbol(self, colour: Colour) -> str:
        """Return pyqtgraph's name of the point symbol that goes with a colour."""
        if self.in_black:
            return _SYMBOLS[self._rank(colour, Points) % len(_SYMBOLS)]
        if isinstance(colour, str):
            return {"caution": "t1", "bad": "s"}.get(colour, "o")
        return "o" if isinstance(colour, float) else _SYMBOLS[colour % len(_SYMBOLS)]

    def _rank(self, colour: Colour, kind: type[Bars | Points]) -> int:
        """Return how many other colours come before this one, among the figure's series of one kind."""
        assert self.in_black
        # The series colour 1 and the place 1.0 on the sequential scale are equal as numbers.
        colours = (repr(series.colour) for series in self.in_black.series if isinstance(series, kind))
        return list(dict.fromkeys([*colours, repr(colour)])).index(repr(colour))
