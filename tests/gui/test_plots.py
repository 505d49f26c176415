"""Plots show what their figures describe, on screen and in a file."""

import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPointF

from cablelife.engine.report.figure import Axis, Figure, Rule
from cablelife.gui.plots.view import FigureView


@pytest.mark.parametrize("axis", ["x", "y"])
@pytest.mark.parametrize("side", ["above", "below"])
def test_a_rules_label_stands_on_the_side_that_it_names(qtbot, axis, side):
    span = Axis("", limits=(0, 10))
    view = FigureView(Figure("", span, span, [Rule(axis, value, "limit", side=side) for value in (2, 8)]))
    qtbot.addWidget(view)
    view.resize(700, 450)
    view.show()
    view.grab()
    plot = view.canvas.plotItem
    lines = [item for item in plot.items if isinstance(item, pg.InfiniteLine)]
    assert len(lines) == 2
    for line in lines:
        centre: QPointF = plot.vb.mapSceneToView(line.label.sceneBoundingRect().center())
        assert (getattr(centre, axis)() > line.value()) == (side == "above")
