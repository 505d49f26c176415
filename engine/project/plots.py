"""The user's changes to the looks of plots. They are saved with the project, and printed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pydantic import BaseModel, ConfigDict

from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.blocks import Block, Details
from cablelife.engine.report.figure import Axis, Band, Figure

Limits = tuple[float | None, float | None]
_LABELS = ("(simulated)", "(assumed)", "(simulated, assumed)")


class Looks(BaseModel):
    """An empty text or limit leaves the plot's own."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    title: str = ""
    x_label: str = ""
    y_label: str = ""
    x_limits: Limits = (None, None)
    y_limits: Limits = (None, None)
    bands: bool = True
    box: bool = True


class PlotSettings(Settings):
    key = "plots"
    looks: dict[str, Looks] = {}  # noqa: RUF012 (pydantic copies it)


def with_looks(project: Project, key: str, looks: Looks) -> Project:
    chosen = {**project.settings(PlotSettings).looks, key: looks}
    return project.with_settings(
        PlotSettings(looks={name: one for name, one in chosen.items() if one != Looks()})
    )


def restyled(blocks: Sequence[Block], section: str, project: Project) -> list[Block]:
    """A plot is known by its tab and its axes' labels. So limits lapse when an axis changes its quantity or unit."""
    chosen, seen = project.settings(PlotSettings).looks, Counter[str]()

    def one(block: Block) -> Block:
        if isinstance(block, Details) and any(isinstance(inner, Figure) for inner in block.blocks):
            return replace(block, blocks=list(map(one, block.blocks)))
        if not isinstance(block, Figure):
            return block
        seen[axes := f"{section}|{block.x.label}|{block.y.label}"] += 1
        key = f"{axes}|{seen[axes]}"
        return replace(_with(block, chosen.get(key, Looks())), chosen_in=(key, block))

    return list(map(one, blocks))


def _with(figure: Figure, looks: Looks) -> Figure:
    def axis(own: Axis, label: str, limits: Limits) -> Axis:
        return replace(own, label=label or own.label, chosen_limits=limits)

    hidden = not looks.bands and any(isinstance(one, Band) for one in figure.series)
    caption = (
        re.sub(r"Shaded: .*?\.(?: |$)", "", figure.caption) + " The bounds are not drawn."
        if hidden
        else figure.caption
    )
    # No title of the user's can hide that the data are simulated.
    labels = [one for one in _LABELS if one in figure.title and one not in looks.title]
    return replace(
        figure,
        title=" ".join([looks.title, *labels]) if looks.title else figure.title,
        x=axis(figure.x, looks.x_label, looks.x_limits),
        y=axis(figure.y, looks.y_label, looks.y_limits),
        series=[one for one in figure.series if looks.bands or not isinstance(one, Band)],
        caption=" ".join(caption.split()),
        box=figure.box if looks.box else (),
    )
