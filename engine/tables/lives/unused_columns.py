"""This module judges the columns that are left over, and asks about each one that could change the answer."""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.tables.cell import cell_text
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.headers import (
    column_for_unit,
    header_means,
    is_step_time,
    unit_fits,
    unread_factor,
)
from cablelife.engine.tables.lives.assignment import STRESSES, RoleAssignment
from cablelife.engine.tables.lives.counts import AS_COUNT, SMALL_COUNT
from cablelife.engine.tables.lives.intervals import EARLIER_IN_WORDS, earlier_choices, may_be_earlier
from cablelife.engine.tables.lives.outcome import is_row_number, may_be_years
from cablelife.engine.tables.lives.status import distinct_texts
from cablelife.engine.tables.lives.status_coding import AS_STATUS, tied_share
from cablelife.engine.tables.options import LAYOUTS, Question, quoted_list
from cablelife.engine.tables.profile import STATUSES, Profile, role_of
from cablelife.engine.tables.spec import AFTER, COUNT, ENTRY, FAILED, GROUP, MODE, SHEET, SUBGROUP, SURVIVED
from cablelife.engine.tables.table import TableColumn, reading_doubt
from cablelife.engine.tables.values import read_flags
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import ELECTRIC, OUTCOMES, convert, quantity_of

# These limits are rules of thumb.
_ROOM_DRIFT_K = 5.0
_METER_DRIFT = 1.03
"""Temperatures within so many kelvin, or other readings within this factor, are one test condition."""
_STEADY = 1.25
"""An ageing time, a humidity or the like within this factor is one condition."""
_CHANCE = 0.005
"""Groups differ if chance would part their ranks so far in fewer than this share of tables."""
_LONGEST_KH = 400
_UNUSED = "It is not used."


def judge_unused(roles: RoleAssignment) -> None:
    """Raise a doubt for each unused column that may be a status, a stress, entry ages, counts or groups."""
    if (analysed := roles.value_column()) and (fault := _fault_of_values(roles, analysed)):
        roles.caution(analysed.header, f"Column “{analysed.header}” is analysed, but {fault}.")
    for column in roles.ungrouped_columns():
        value = roles.value_column()
        if value is None or column.header == value.header:
            continue
        if _judge_as_truncation(roles, column, value) or is_row_number(column) or len(set(column.cells)) < 2:
            continue
        if is_step_time(column.header) or _judge_as_condition(roles, column, value):
            continue
        about_rows = header_means(column.header, "remarks", "specimen", "row")
        harmless = about_rows or phrase_in(column.header, "hint", "harmless")
        judges = () if harmless else (_judge_as_status, _judge_as_stress, _judge_as_list, _judge_as_numbers)
        if not any(judge(roles, column, value) for judge in judges):
            _judge_as_groups(roles, column, value)


def _fault_of_values(roles: RoleAssignment, value: TableColumn) -> str | None:
    """Return the end of a sentence on why the analysed numbers may not be the results as they stand, or None."""
    header, whole = value.header, Profile.of(value).whole
    if value.unit == "kh" and header not in roles.options.units and (value.values > _LONGEST_KH).any():
        return "in thousands of hours its lives pass 45 years. The header may give the length of the test instead"
    # The conversion has doubted a factor in a header that the spec names, unless the user gave the unit.
    unchecked = roles.spec.any_columns or header in (*roles.meanings, *roles.options.units)
    if unchecked and value.unit != "kh" and (factor := unread_factor(header)):
        return f"its header states “{factor}”, which was not converted. Its numbers were taken as they are"
    if not whole and phrase_in(header, "hint", "logarithm"):
        return "by its header it holds logarithms. A life fit needs the values themselves"
    if not (whole and roles.spec.any_columns) or roles.samples or header in roles.given_meanings:
        return None
    if may_be_years(value) and phrase_in(header, "hint", "calendar"):
        return "holds calendar years. A life fit needs each unit's age"
    counts_units = not value.unit and role_of(header, "failed", "survived", "count", "inspected")
    return "by its header it counts units" if counts_units and len(roles.free_columns()) > 1 else None


def _judge_as_truncation(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    if column.kind != "number" or not phrase_in(column.header, "hint", "truncated"):
        return False
    if Profile.of(column).exceeds(Profile.of(value)):
        assumed = "If units that outlast it are missing from the table, the fitted lives are too short."
        roles.ask_meaning(column, "speaks of truncation. Right truncation cannot be fitted", {}, assumed)
    elif any(column.cells):
        claim = f"speaks of truncation. It may hold {EARLIER_IN_WORDS}"
        roles.ask_meaning(column, claim, earlier_choices(roles), _UNUSED)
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
    steady = profile.numeric and profile.largest <= _STEADY * profile.smallest
    if steady or not _would_split_groups(roles, column):
        return False
    paced = phrase_in(column.header, "hint", "setting")
    what = "an ageing time" if quantity_of(column.unit) == "time" and not paced else "a condition"
    choices = {role.name: role.label for role in roles.spec.conditions if unit_fits(column.unit, role)}
    choices |= earlier_choices(roles) if may_be_earlier(column, value) else {}
    _offer_groups(roles, column, f"may be {what}", choices)
    return True


def _offer_groups(roles: RoleAssignment, column: TableColumn, claim: str, others: dict[str, str]) -> None:
    claim, choices = f"{claim}: {quoted_list(distinct_texts(column), 4)}", _group_choice(roles) | others
    stress = quantity_of(column.unit) in STRESSES
    advice = "Group by it, or use the life curve." if stress else "Group by it to see each."
    roles.ask_meaning(column, claim, choices, "They are fitted as one.", advice)


def _judge_as_status(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    if column.unit or len(set(column.cells)) > 8:
        return False
    texts, headed = distinct_texts(column), role_of(column.header, *STATUSES)
    flags = read_flags([*texts, ""], of_failure=True, opposite=headed in ("survived", "survived?"))
    read = [flags[cell_text(cell)] for cell in column.cells]
    plain = not any(isinstance(flag, str) for flag in read)
    two_valued = _is_two_valued(column, texts)
    if status := roles.table.find(FAILED.name):
        pairs = zip(read, status.cells, strict=True)
        differs = plain and any(flag not in (None, 1.0 if used is None else used) for flag, used in pairs)
        if status.header or not two_valued:
            if headed and differs:
                claim = "also looks like a status, and disagrees with the one that is used"
                roles.ask_meaning(column, claim, AS_STATUS, _UNUSED)
            return bool(headed and plain)
        if plain and not differs:
            return True
    grouped = phrase_in(column.header, "hint", "population", "sample") or column.header == SHEET
    if not (headed or two_valued) or grouped or all(phrase_in(text, "hint", "sample") for text in texts):
        return False
    holds, choices = "yes and no", AS_STATUS
    if not plain:
        holds = quoted_list(texts) + (" and empty cells" if None in column.cells else "")
        choices = {FAILED.name: "The status: failed or survived", MODE.name: "Failure modes"}
    claim = f"holds {holds}, which may say which specimens failed and which survived"
    choices = choices | (AS_COUNT if set(texts) == {"1", "2"} else {}) | _group_choice(roles)
    assumed = _take_by_ties(roles, column, read) if plain and not status and not roles.saved else ""
    roles.ask_meaning(column, claim, choices, assumed or "It is not used, so these rows count as failed.")
    return True


def _is_two_valued(column: TableColumn, texts: Sequence[str]) -> bool:
    two = len(texts) == 2 or (len(texts) == 1 and None in column.cells)
    two = two and not any(map(looks_like_date, texts))
    return two and len(column.cells) > 3 and (column.kind == "text" or set(texts) <= {"-1", "0", "1", "2"})


def _take_by_ties(roles: RoleAssignment, column: TableColumn, read: Sequence[object]) -> str:
    """Take the rows of one value for survivors if just they tie at the test's end. Return what was assumed, or ""."""
    flags = np.array(read, float)
    for survivor, meaning in ((0.0, FAILED), (1.0, SURVIVED)):
        if tied_share(roles, flags == survivor, flags == 1 - survivor, column) == 1:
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
            _offer_groups(roles, column, f"shows {len(profile.levels)} different test conditions", {})
        return True
    present = {quantity_of(stress.unit) for stress in roles.stress_columns()}
    role = column_for_unit(column.unit, roles.spec.conditions)
    rivals = {"temperature"} if quantity == "temperature" else {*ELECTRIC, "time", "ramp"}
    if role and varies and not present & rivals:
        choices = roles.choices_by_unit(column, role) | _group_choice(roles)
        roles.ask_meaning(column, f"may be the {role.label.lower()} of the test", choices, _UNUSED)
    return True


def _would_split_groups(roles: RoleAssignment, column: TableColumn) -> bool:
    """Return whether a column varies within the groups, unless the user has chosen to have none."""
    chosen = roles.grouping if roles.options.grouping else [GROUP.name]
    keys = [other.cells for other in roles.table.columns if other.header in chosen or other.name in chosen]
    groups = len(set(zip(*keys, strict=True))) or 1
    return roles.options.grouping != () and len(set(zip(column.cells, *keys, strict=True))) > groups


def _judge_as_list(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    """Ask about a second list of times, of another length than the first. It may hold the survivors."""
    timed = quantity_of(column.unit) == "time" == quantity_of(value.unit) and column.filled != value.filled
    if not timed or roles.options.layout or roles.samples or roles.table.has(FAILED):
        return False
    text = f"Column “{column.header}” may list the survivors, beside the failures in “{value.header}”."
    choices, doubt = {key: LAYOUTS[key] for key in ("two-lists", "rows")}, reading_doubt(f"{text} {_UNUSED}")
    roles.log.ask(Question("layout", f"{text} How is the table laid out?", choices, doubt=doubt))
    return True


def _judge_as_numbers(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    """Ask about numbers that may count each row's units, or be ages from before a unit's last."""
    profile, claims, choices = Profile.of(column), [], dict[str, str]()
    small = profile.whole and profile.smallest <= SMALL_COUNT and profile.largest > 1 and not column.unit
    named = phrase_in(column.header, "hint", "setting", "sample", "population")
    if small and not named and roles.options.layout != "rows" and not roles.table.has(COUNT):
        claims.append("holds small whole numbers, which may count the units in each row")
        choices |= AS_COUNT | _group_choice(roles)
    if not (roles.table.has(ENTRY) or roles.table.has(AFTER)) and may_be_earlier(column, value):
        claims.append(f"never exceeds “{value.header}”, and may hold {EARLIER_IN_WORDS}")
        choices |= earlier_choices(roles)
    if claims:
        roles.ask_meaning(column, ". It also ".join(claims), choices, _UNUSED)
    return bool(claims)


def _group_choice(roles: RoleAssignment) -> dict[str, str]:
    group = roles.table.find(GROUP.name)
    chosen = group and {group.name, group.header} & set(roles.grouping)
    if roles.options.grouping is not None and not chosen:
        return {}
    role, label = (SUBGROUP, "Subgroups") if roles.table.has(GROUP) else (GROUP, "Groups")
    return {role.name: f"{label}, to be fitted apart"}


def _judge_as_groups(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> None:
    if roles.options.grouping or 3 * len(set(column.cells)) > len(column.cells):
        return
    about_results = quantity_of(column.unit) in OUTCOMES or header_means(column.header, "remarks")
    if about_results or not _would_split_groups(roles, column):
        return
    together = {"": "Fit them together, or group by it later"}
    named = phrase_in(column.header, "hint", "population") or header_means(column.header, GROUP.name)
    if named and not column.unit:
        _offer_groups(roles, column, "may name groups that should be fitted apart", together)
    elif _differs_by(roles, column, value):
        claim = "divides the specimens into groups that differ by more than chance"
        _offer_groups(roles, column, claim, together)


def _differs_by(roles: RoleAssignment, column: TableColumn, value: TableColumn) -> bool:
    """Return whether a column's groups differ, by Kruskal and Wallis's test on ranks within each test condition."""
    from scipy.special import chdtrc

    values, scores = value.values, np.zeros(len(value.cells))
    for rows in roles.rows_by_test(value):
        rows = rows[~np.isnan(values[rows])]
        _, place, ties = np.unique(values[rows], return_inverse=True, return_counts=True)
        scores[rows] = (np.cumsum(ties) - ties / 2)[place] / max(len(rows), 1) - 0.5
    levels, label = column.coded
    statistic = (np.bincount(label, scores) ** 2 / np.bincount(label)).sum() / max(scores.var(ddof=1), 1e-12)
    return bool(chdtrc(len(levels) - 1, statistic) < _CHANCE)
