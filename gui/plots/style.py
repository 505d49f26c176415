"""Plots take their colours and symbols from here. Series differ in both, so a grey printer keeps them apart."""

from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPalette, QPen
from PySide6.QtWidgets import QApplication, QWidget

from cablelife.engine.report.figure import Colour, Dash
from cablelife.gui.widgets.marks import TONES
from cablelife.gui.widgets.text import is_dark

# Okabe and Ito's palette for colour-blind readers, ordered so that neighbours differ in lightness too.
_ON_LIGHT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#555555")
_ON_DARK = ("#56b4e9", "#e69f00", "#2fc79b", "#cc79a7", "#f07c2c", "#f0e442", "#bbbbbb")
_SYMBOLS = ("o", "s", "t1", "d", "t", "p", "star", "h")
_DASHES = {"solid": Qt.PenStyle.SolidLine, "dash": Qt.PenStyle.DashLine, "dot": Qt.PenStyle.DotLine}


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

    @property
    def font(self) -> QFont:
        """Return the font of ticks, labels and legend."""
        return sized_font(self.text_px)

    def colour(self, colour: Colour, alpha: int = 255) -> QColor:
        """Return the colour for a series' index, tone or place on the sequential scale."""
        if isinstance(colour, str):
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


def symbol(colour: Colour) -> str:
    """Return pyqtgraph's name of the point symbol that goes with a colour."""
    if isinstance(colour, str):
        return {"caution": "t1", "bad": "s"}.get(colour, "o")
    return "o" if isinstance(colour, float) else _SYMBOLS[colour % len(_SYMBOLS)]
