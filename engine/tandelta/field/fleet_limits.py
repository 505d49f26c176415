"""A large fleet can be graded by limits from its own percentiles."""

from cablelife.engine.assets.cells import texts_of
from cablelife.engine.project.context import Context
from cablelife.engine.project.editing import remove_rows
from cablelife.engine.project.joining import append_table
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Cell
from cablelife.engine.tandelta.field.columns import LIMIT_COLUMNS, LIMIT_INSULATION, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.field.grading import GRADED_HZ, limits_key
from cablelife.engine.tandelta.field.ranking import latest_grades
from cablelife.engine.tandelta.field.severity import PeerGroup
from cablelife.engine.tandelta.model.grades import FEWEST_FOR_LIMITS, quantile_with_bounds

LIMIT_SHARES = (0.80, 0.95)
"""These shares of a fleet lie below its limit for further study, and below its limit for action."""


def groups_large_enough(context: Context) -> list[PeerGroup]:
    """Return the kinds of cable with enough tests at 0.1 Hz to give limits of their own."""
    groups = context.shared(latest_grades).peer_groups if context.optional_table(MEASUREMENTS) else []
    graded = (group for group in groups if group.frequency_hz == GRADED_HZ)
    return [group for group in graded if len(group.cables) >= FEWEST_FOR_LIMITS]


def with_fleet_limits(project: Project, group: PeerGroup) -> Project:
    """Return the project with a group's percentiles in the place of any limits for its insulation.

    A feature whose percentiles are not above zero gets no limits.
    """
    pairs = [[quantile_with_bounds(row, share)[0] for share in LIMIT_SHARES] for row in group.features_e3]
    values = [float(f"{limit:.3g}") if pair[0] > 0 else None for pair in pairs for limit in pair]
    row: dict[str, Cell] = {column.name: value for column, value in zip(LIMIT_COLUMNS, values, strict=False)}
    row |= {
        "insulation": group.name,
        "source": f"The 80th and 95th percentiles of {len(group.cables):,} of your own circuits",
        "standing": "They rank within your fleet, and are not tied to failures",
    }
    old = project.tables.get(LIMITS.key)
    names = texts_of(old, LIMIT_INSULATION) if old else []
    same = [index for index, name in enumerate(names) if limits_key(name) == limits_key(group.name)]
    return project.with_tables(append_table(old and remove_rows(old, same), table_of(LIMITS, [row])))
