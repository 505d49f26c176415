"""This module says which table the Weibull task analyses, and how it divides a breakdown test into samples.

The task has a sample of its own. Where the project has none, it reads the life curve's breakdown test.
"""

from collections.abc import Sequence

from cablelife.engine.errors import MissingInputError
from cablelife.engine.lab import breakdowns as col
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import default_grouping
from cablelife.engine.tables.lives.outcome import is_row_number
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Table, TableColumn
from cablelife.engine.weibull.columns import SAMPLE, value_columns

_RISING = (col.DWELL, col.RAMP, col.RAMP_FIELD)
_LEVELS = (col.VOLTAGE, col.FIELD)
_PROCEDURE = (*_RISING, *_LEVELS, col.SCHEDULE_NAME, col.STEP, col.STEP_FIELD, col.STEP_RATIO, col.STEP_RISE)
_MEASURED = (col.START, col.START_FIELD, col.TEMPERATURE, col.THICKNESS, col.LENGTH, col.SERVICE_YEARS)
"""These may be measured for each specimen. They divide a test only where they repeat as settings do."""


def source_spec(context: Context) -> TableSpec:
    """Return the kind of table that is analysed. The breakdown test is not read where there is a sample."""
    borrowed = context.whole_table(SAMPLE) is None and context.whole_table(BREAKDOWNS) is not None
    return BREAKDOWNS if borrowed else SAMPLE


def source_of(project: Project) -> tuple[Table | None, TableSpec]:
    """Return the whole table that is analysed, if there is one, and its kind."""
    spec = source_spec(Context(project))
    return project.tables.get(spec.key), spec


def result_columns(table: Table) -> list[TableColumn]:
    """Return the columns that can be analysed, the likeliest first.

    Of a breakdown test, that is the breakdown voltage, or the time where the voltage was constant.
    """
    if table.key != BREAKDOWNS.key:
        return value_columns(table)
    breakdown, rising = (col.BREAKDOWN, col.BREAKDOWN_FIELD), any(map(table.has, _RISING))
    order: Sequence[Column] = (*breakdown, col.TIME)
    if rising and not any(map(table.has, breakdown)):
        # Beside steps or a ramp, a column of voltages holds those that were reached.
        levels = [
            level for level in _LEVELS if (column := table.find(level.name)) and column.filled == len(table)
        ]
        order = (*levels, col.TIME)
    elif not rising and any(map(table.has, _LEVELS)):
        order = (col.TIME, *breakdown)
    return [table.named(column.name) for column in order if table.has(column)]


def value_column(table: Table, name: str | None) -> TableColumn:
    """Return the column of this name, or without a name the likeliest one to analyse."""
    if name is not None:
        return table.named(name)
    if candidates := result_columns(table):
        return candidates[0]
    but = ", other than row numbers" if any(map(is_row_number, table.columns)) else ""
    raise MissingInputError(f"The table has no column of numbers to analyse{but}.", table=table.key)


def differing_conditions(table: Table, values: Sequence[str], grouping: Sequence[str]) -> list[TableColumn]:
    """Return the columns of a breakdown test's conditions that differ within these groups, and so divide them.

    `values` names the columns that are analysed.
    """
    if table.key != BREAKDOWNS.key:
        return []
    rising = any((column := table.find(kind.name)) and column.filled == len(table) for kind in _RISING)
    differing: list[TableColumn] = []
    group_count = len(table.group_rows(grouping))
    for kind in (*_PROCEDURE, *_MEASURED):
        column = table.find(kind.name)
        if column is None or kind.name in (*values, *grouping) or (rising and kind in _LEVELS):
            continue
        divided = len(table.group_rows([*grouping, *(other.name for other in differing), kind.name]))
        repeats = Profile.of(column).has_few_levels and 3 * divided <= len(table)
        if divided > group_count and (kind in _PROCEDURE or repeats):
            differing.append(column)
            group_count = divided
    return differing


def usual_grouping(table: Table, values: Sequence[str]) -> tuple[str, ...]:
    """Return the names of the columns to group by where the user has chosen none. Unlike tests are never pooled."""
    groups = default_grouping(table)
    return (*groups, *(column.name for column in differing_conditions(table, values, groups)))
