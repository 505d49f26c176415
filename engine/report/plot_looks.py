"""The user's changes to the looks of plots are saved with the project, and apply on paper too."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pydantic import BaseModel, ConfigDict

from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.blocks import Block, Details
from cablelife.engine.report.figure import Axis, Band, Figure

Limits = tuple[float | None, float | None]


class Looks(BaseModel):
    """These are the user's choices for one plot. An empty text or limit leaves that of the plot."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    title: str = ""
    x_label: str = ""
    y_label: str = ""
    x_limits: Limits = (None, None)
    y_limits: Limits = (None, None)
    bands: bool = True
    box: bool = True


class PlotSettings(Settings):
    """These settings hold the looks of each plot that the user has changed, by the plot's key."""

    key = "plots"
    looks: dict[str, Looks] = {}  # noqa: RUF012 (pydantic copies it)


def with_looks(project: Project, key: str, looks: Looks) -> Project:
    """Return the project with these looks for the plot of this key."""
    chosen = {**project.settings(PlotSettings).looks, key: looks}
    return project.with_settings(
        PlotSettings(looks={name: kept for name, kept in chosen.items() if kept != Looks()})
    )


def restyled(blocks: Sequence[Block], section: str, project: Project) -> list[Block]:
    """Return a section's blocks with the user's looks applied to each figure.

    A plot is known by its tab and its axes' labels, so limits lapse when an axis changes its quantity or unit.
    """
    chosen, seen = project.settings(PlotSettings).looks, Counter[str]()

    def styled(block: Block) -> Block:
        if isinstance(block, Details) and any(isinstance(inner, Figure) for inner in block.blocks):
            return replace(block, blocks=list(map(styled, block.blocks)))
        if not isinstance(block, Figure):
            return block
        seen[axes := f"{section}|{block.x.label}|{block.y.label}"] += 1
        key = f"{axes}|{seen[axes]}"
        return replace(_with_looks(block, chosen.get(key, Looks())), chosen_in=(key, block))

    return list(map(styled, blocks))


def _with_looks(figure: Figure, looks: Looks) -> Figure:
    def chosen_axis(axis: Axis, label: str, limits: Limits) -> Axis:
        return replace(
            axis, label=label or axis.label, plain_label=label or axis.plain_label, chosen_limits=limits
        )

    hidden = not looks.bands and any(isinstance(series, Band) for series in figure.series)
    return replace(
        figure,
        title=looks.title or figure.title,
        x=chosen_axis(figure.x, looks.x_label, looks.x_limits),
        y=chosen_axis(figure.y, looks.y_label, looks.y_limits),
        series=[series for series in figure.series if looks.bands or not isinstance(series, Band)],
        band_caption="The bounds are not drawn." if hidden else figure.band_caption,
        box=figure.box if looks.box else (),
    )
