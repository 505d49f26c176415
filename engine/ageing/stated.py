"""This module takes the end point and the pass rule from the lines above an ageing log."""

import re
from contextlib import suppress

from cablelife.engine.ageing.columns import AGEING
from cablelife.engine.ageing.settings import EndSettings, RuleSettings
from cablelife.engine.errors import InputError
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import any_of

_END_POINT = re.compile(rf"{any_of('hint', 'end point')}\b\D{{0,12}}(\d\d?(?:[.,]\d+)?) ?%", re.IGNORECASE)
_RULE = re.compile(rf"{any_of('title', 'pass rule')}\b:? *(.+)", re.IGNORECASE)


def stated_rule(table: Table | None) -> str:
    """Return what the lines above a table give as its requirement, or nothing. It may be no readable rule."""
    lines = table.source.description if table else ()
    return next((stated[1] for line in lines if (stated := _RULE.match(line))), "")


def _stated_end_point(table: Table | None) -> float:
    stated = next(filter(None, map(_END_POINT.search, table.source.description if table else ())), None)
    share = float(stated[1].replace(",", ".")) / 100 if stated else 0
    return share or EndSettings().end_point


def with_log(project: Project, table: Table) -> Project:
    """Return the project with an ageing log, and with the end point and the rule that it states.

    What the user typed stays. What came from the log before it does not.
    """
    old, end = project.tables.get(AGEING.key), project.settings(EndSettings)
    if end.end_point == _stated_end_point(old):
        project = project.with_settings(end.changed(end_point=_stated_end_point(table)))
    if project.settings(RuleSettings).rule in ("", stated_rule(old)):
        project = project.with_settings(RuleSettings())
        with suppress(InputError):
            project = project.with_settings(RuleSettings.of({"rule": stated_rule(table)}))
    return project.with_tables(table)
