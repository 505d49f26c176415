"""This module judges the columns that are left over, and asks about each one that could change the answer."""

import math
from collections.abc import Sequence

import numpy as np

from cablelife.engine.tables.cell import cell_text
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.headers import column_for_unit, header_means, unit_fits
from cablelife.engine.tables.lives.assignment import STRESSES, RoleAssignment
from cablelife.engine.tables.lives.counts import AS_COUNT
from cablelife.engine.tables.lives.intervals import EARLIER_IN_WORDS, earlier_choices, may_be_earlier
from cablelife.engine.tables.lives.outcome import is_row_number, is_step_time, may_be_years
from cablelife.engine.tables.lives.status import distinct_texts
from cablelife.engine.tables.lives.status_coding import AS_STATUS, Ties, ties_of
from cablelife.engine.tables.options import quoted_list
from cablelife.engine.tables.profile import STATUSES, Profile, role_of
from cablelife.engine.tables.spec import AFTER, COUNT, ENTRY, FAILED, GROUP, MODE, SHEET, SUBGROUP, SURVIVED
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.values import read_flags
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import ELECTRIC, OUTCOMES, convert, quantity_of

# These limits are rules of thumb.
_ROOM_DRIFT_K = 5.0
_METER_DRIFT = 1.03
"""Temperatures within so many kelvin, or other readings within this factor, are one test condition."""
_STEADY = 1.25
"""An ageing time, a humidity or the like within this factor is one condition."""
_SMALL_COUNT = 5
"""A column of counts has some that are no larger."""
_CLEAR_DEVIATE = 2.58
"""Groups whose ranks differ this much do so by chance in one table of 200."""
_AS_GROUP = {GROUP.name: "Groups, to be fitted apart"}


def judge_unused(roles: RoleAssignment) -> None:
    """Raise a doubt for each unused column that may be a status, a stress, entry ages, counts or groups."""
    if roles.spec.any_columns and not roles.samples and (analysed := roles.value_column()):
        _check_values(roles, analysed)
    for column in roles.free_columns():
        value = roles.value_column()
        if value is None or column.header == value.header or column.header in roles.grouping:
            continue
        if _judge_as_truncation(roles, column, value) or is_row_number(column) or len(set(column.cells)) < 2:
            continue
        if is_step_time(column.header) or _judge_as_condition(roles, column, value):
            continue
        about_rows = header_means(column.header, "remarks", "specimen", "row")
        harmless = about_rows or phrase_in(column.header, "hint", "harmless")
        judges = () if harmless else (_judge_as_status, _judge_as_stress, _judge_as_entry, _judge_as_counts)
        if not any(judge(roles, column, value) for judge in judges):
            _judge_as_groups(roles, column, value)


def _check_values(roles: RoleAssignment, value: TableColumn) -> None:
    """Doubt the analysed column if it seems no result of a test, whose true results could not be read."""
    profile, header = Profile.of(value), value.header
    if not profile.whole or header in roles.given_meanings:
        return
    counts_units = not value.unit and role_of(header, "failed", "survived", "count", "inspected")
    if may_be_years(value) and phrase_in(header, "hint", "calendar"):
        doubt = f"Column “{header}” is analysed, but holds calendar years. A life fit needs each unit's age."
        roles.caution(header, doubt)
    elif counts_units and len(roles.free_columns()) > 1:
        doubt = (
            f"Column “{header}” is analysed, since no other holds numbers, but by its header it counts units."
        )
        roles.caution(header, doubt)


def _judge_as_truncation(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    if column.kind != "number" or not phrase_in(column.header, "hint", "truncated"):
        return False
    profile, text = Profile.of(column), f"Column “{column.header}” speaks of truncation."
    if profile.exceeds(Profile.of(value)):
        assumed = "If units that outlast it are missing from the table, the fitted lives are too short."
        roles.ask_meaning(column, f"{text} Right truncation cannot be fitted.", {}, assumed)
    elif profile.numbers.any():
        roles.ask_meaning(
            column, f"{text} It may hold {EARLIER_IN_WORDS}.", earlier_choices(roles), "It is not used."
        )
    return True


def _judge_as_condition(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    """Ask about a column that may say how long or in what surroundings the specimens were aged or tested."""
    profile, levels = Profile.of(column), len(column.coded[0])
    aged = phrase_in(column.header, "hint", "ageing") and not phrase_in(column.header, "hint", "calendar")
    if not aged:
        timed = quantity_of(column.unit) == "time" and not may_be_earlier(column, value)
        if not (timed or phrase_in(column.header, "hint", "condition")) or 3 * levels > len(column.cells):
            return False
        # A time that follows from the breakdown voltage, as in whole steps, is no condition.
        if len(set(zip(column.cells, value.cells, strict=True))) == levels:
            return False
    if (profile.numeric and profile.largest <= _STEADY * profile.smallest) or not _would_split_groups(
        roles, column
    ):
        return False
    paced = phrase_in(column.header, "hint", "setting")
    what = "an ageing time" if quantity_of(column.unit) == "time" and not paced else "a condition"
    text = f"Column “{column.header}” may be {what}: {quoted_list(distinct_texts(column), 4)}."
    choices = _group_choice(roles) | {
        role.name: role.label for role in roles.spec.conditions if unit_fits(column.unit, role)
    }
    choices |= earlier_choices(roles) if may_be_earlier(column, value) else {}
    roles.ask_meaning(column, text, choices, "These are fitted as one sample.", "Group by it to see each.")
    return True


def _judge_as_status(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    if column.unit or len(set(column.cells)) > 8:
        return False
    texts, headed = distinct_texts(column), role_of(column.header, *STATUSES)
    opposite = headed in ("survived", "survived?")
    flags = read_flags([*texts, ""], of_failure=True, opposite=opposite)
    read = [flags[cell_text(cell)] for cell in column.cells]
    plain = not any(isinstance(flag, str) for flag in read)
    if status := roles.table.find(FAILED.name):
        differs = plain and any(
            flag not in (None, 1.0 if used is None else used)
            for flag, used in zip(read, status.cells, strict=True)
        )
        if status.header or not _is_two_valued(column, texts):
            if headed and differs:
                text = f"Column “{column.header}” also looks like a status, and disagrees with the one that is used."
                roles.ask_meaning(column, text, AS_STATUS, "It is not used.")
            return bool(headed and plain)
        if plain and not differs:
            return True
    if not (headed or _is_two_valued(column, texts)) or _names_groups(column, texts):
        return False
    holds, choices = "yes and no", AS_STATUS
    if not plain:
        holds = quoted_list(texts) + (" and empty cells" if None in column.cells else "")
        choices = {FAILED.name: "The status: failed or survived", MODE.name: "Failure modes"}
    text = f"Column “{column.header}” holds {holds}, which may say which specimens failed and which survived."
    choices = choices | (AS_COUNT if set(texts) == {"1", "2"} else {}) | _group_choice(roles)
    assumed = _take_by_ties(roles, column, read) if plain and not status and not roles.saved else ""
    roles.ask_meaning(column, text, choices, assumed or "It is not used, so these rows count as failed.")
    return True


def _is_two_valued(column: TableColumn, texts: Sequence[str]) -> bool:
    two = len(texts) == 2 or (len(texts) == 1 and None in column.cells)
    two = two and not any(map(looks_like_date, texts))
    return two and len(column.cells) > 3 and (column.kind == "text" or set(texts) <= {"-1", "0", "1", "2"})


def _names_groups(column: TableColumn, texts: Sequence[str]) -> bool:
    described = phrase_in(column.header, "hint", "population", "sample") or column.header == SHEET
    return bool(described) or all(phrase_in(text, "hint", "sample") for text in texts)


def _take_by_ties(roles: RoleAssignment, column: TableColumn, read: Sequence[object]) -> str:
    """Take the rows of one value for survivors if just they tie at the test's end. Return what was assumed, or ""."""
    flags = np.array(read, float)
    for survivor, meaning in ((0.0, FAILED), (1.0, SURVIVED)):
        if ties_of(roles, flags == survivor, flags == 1 - survivor, column) is Ties.ALL:
            codes = zip(map(cell_text, column.cells), read, strict=True)
            roles.codes = {code: "survived" if flag == survivor else "failed" for code, flag in codes if code}
            roles.give_role(column, FAILED, (flags != survivor).astype(float).tolist(), meaning)
            return "The rows that tie at the last value of the test were taken for survivors."
    return ""


def _judge_as_stress(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    quantity, profile = quantity_of(column.unit), Profile.of(column)
    listed = header_means(column.header, "temperature_c", "voltage_kv", "dwell_min")
    is_stress = quantity in STRESSES or listed or phrase_in(column.header, "hint", "stress")
    if not is_stress or not len(profile.numbers):
        return False
    if quantity == "temperature":
        varies = np.ptp(convert(profile.levels, str(column.unit), "c")) > _ROOM_DRIFT_K
    else:
        varies = profile.largest > _METER_DRIFT * profile.smallest
    if roles.spec.any_columns:
        if varies and profile.has_few_levels and _would_split_groups(roles, column):
            text = f"Column “{column.header}” shows {len(profile.levels)} different test conditions."
            assumed, advice = "They are fitted as one sample.", "Group by it, or use the life curve."
            roles.ask_meaning(column, text, _group_choice(roles), assumed, advice)
        return True
    present = {quantity_of(stress.unit) for stress in roles.stress_columns()}
    role = column_for_unit(column.unit, roles.spec.conditions)
    rivals = {"temperature"} if quantity == "temperature" else {*ELECTRIC, "time", "ramp"}
    if role and varies and not present & rivals:
        text = f"Column “{column.header}” may be the {role.label.lower()} of the test."
        alike = {
            other.name: other.label
            for other in roles.spec.columns
            if other.unit and unit_fits(column.unit, other)
        }
        roles.ask_meaning(
            column, text, {role.name: role.label} | alike | _group_choice(roles), "It is not used."
        )
    return True


def _would_split_groups(roles: RoleAssignment, column: TableColumn) -> bool:
    """Return whether a column varies within the groups, unless the user has chosen to have none."""
    chosen = roles.grouping if roles.options.grouping else [GROUP.name]
    keys = [other.cells for other in roles.table.columns if other.header in chosen or other.name in chosen]
    groups = len(set(zip(*keys, strict=True))) or 1
    return roles.options.grouping != () and len(set(zip(column.cells, *keys, strict=True))) > groups


def _judge_as_entry(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    if roles.table.has(ENTRY) or roles.table.has(AFTER) or not may_be_earlier(column, value):
        return False
    text = f"Column “{column.header}” never exceeds “{value.header}”. It may hold {EARLIER_IN_WORDS}."
    choices = earlier_choices(roles)
    if _may_count(roles, column):
        text, choices = f"{_count_doubt(column)} Or it may hold {EARLIER_IN_WORDS}.", AS_COUNT | choices
    roles.ask_meaning(column, text, choices, "It is not used.")
    return True


def _may_count(roles: RoleAssignment, column: TableColumn) -> bool:
    profile = Profile.of(column)
    if roles.options.layout == "rows":
        return False
    if column.unit or roles.table.has(COUNT) or not profile.whole or profile.smallest > _SMALL_COUNT:
        return False
    return profile.largest > 1 and not phrase_in(column.header, "hint", "setting", "sample", "population")


def _count_doubt(column: TableColumn) -> str:
    return f"Column “{column.header}” holds small whole numbers, which may count the units in each row."


def _judge_as_counts(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    if not _may_count(roles, column):
        return False
    choices = AS_COUNT | _group_choice(roles)
    roles.ask_meaning(column, _count_doubt(column), choices, "It is not used, so each row counts once.")
    return True


def _group_choice(roles: RoleAssignment) -> dict[str, str]:
    group = roles.table.find(GROUP.name)
    if roles.options.grouping is not None and not (
        group and {group.name, group.header} & set(roles.grouping)
    ):
        return {}
    return {SUBGROUP.name: "Subgroups, to be fitted apart"} if roles.table.has(GROUP) else _AS_GROUP


def _judge_as_groups(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> None:
    if 3 * len(set(column.cells)) > len(column.cells) or not _would_split_groups(roles, column):
        return
    if (
        roles.options.grouping
        or quantity_of(column.unit) in OUTCOMES
        or header_means(column.header, "remarks")
    ):
        return
    if not column.unit and (
        phrase_in(column.header, "hint", "population") or header_means(column.header, GROUP.name)
    ):
        why = "may name groups that should be fitted apart"
    elif _differs_by(roles, column, value):
        why = "divides the specimens into groups that differ by more than chance"
    else:
        return
    text = f"Column “{column.header}” {why}: {quoted_list(distinct_texts(column), 4)}."
    choices = _group_choice(roles) | {"": "Fit them together, or group by it later"}
    roles.ask_meaning(column, text, choices, "They are fitted as one.", "Group by it to see each.")


def _differs_by(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    """Return whether a column's groups differ, by Kruskal and Wallis's test on ranks within each test condition."""
    values, scores = value.values, np.zeros(len(value.cells))
    for rows in roles.rows_by_test(value):
        rows = rows[~np.isnan(values[rows])]
        _, place, ties = np.unique(values[rows], return_inverse=True, return_counts=True)
        scores[rows] = (np.cumsum(ties) - ties / 2)[place] / max(len(rows), 1) - 0.5
    levels, label = column.coded
    statistic = (np.bincount(label, scores) ** 2 / np.bincount(label)).sum() / max(scores.var(ddof=1), 1e-12)
    freedom = len(levels) - 1
    # Wilson and Hilferty's cube root makes the chi-square statistic nearly normal.
    spread = 2 / (9 * freedom)
    return bool((statistic / freedom) ** (1 / 3) > 1 - spread + _CLEAR_DEVIATE * math.sqrt(spread))
