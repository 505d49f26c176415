"""This module lists the faults and tests that match no cable, with edits that settle one name or all at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets import matching
from cablelife.engine.assets.locating import Finder, Naming
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.names import NameList
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import ResultTable
from cablelife.engine.report.links import EditLink
from cablelife.engine.tasks.cables.names import UnlistedName, ambiguous_names, unlisted_names

_Matches = Sequence[tuple[UnlistedName, str]]
_NO_CABLE = "it matches no cable in the register"


def _suggester(cables: Register) -> Callable[[Naming], str | None]:
    """Return a function that gives the cable which a misspelt name, or a misspelt pair of stations, may mean."""
    stations = list(dict.fromkeys(name for ends in cables.sections.stations for name in ends if name))
    for_cables, for_stations = matching.NameSuggester(cables.rows_by_name), matching.NameSuggester(stations)
    finder, known = Finder(cables), NameList(stations)

    def likely(naming: Naming) -> str | None:
        if naming.cable and (meant := for_cables.likely_match(naming.cable)):
            return meant
        start, end = (name and (known.find(name) or for_stations.likely_match(name)) for name in naming[2:4])
        rows = finder.match(Naming("", "", start, end, naming.feeder)).rows if start and end else ()
        return cables.names[rows[0]] if len(rows) == 1 else None

    return likely


def _with_matches(project: Project, matches: _Matches) -> Project:
    for spec, column in dict.fromkeys((entry.spec, entry.column) for entry, _ in matches):
        of_table = [(entry.name, entry.row_numbers, meant) for entry, meant in matches if entry.spec is spec]
        table = matching.with_rows_matched(project.tables[spec.key], column, of_table)
        project = project.with_tables(table)
        project = (
            matching.with_particulars(project, table) if spec in field_tests.result_tables() else project
        )
    return project


def _without_rows(project: Project, entries: Sequence[UnlistedName]) -> Project:
    for key in {entry.spec.key for entry in entries}:
        rows = (row for entry in entries if entry.spec.key == key for row in entry.row_numbers)
        table = project.tables[key]
        project = project.with_tables(
            replace(table, left_out={**table.left_out, **dict.fromkeys(rows, _NO_CABLE)})
        )
    return project


def _match_links(matches: _Matches) -> list[EditLink]:
    return [
        EditLink(f"Match “{match[0].name}”", partial(_with_matches, matches=[match])) for match in matches
    ]


def _at_once(matched: _Matches, unmatched: Sequence[UnlistedName]) -> ResultTable:
    """Return the table of the edits that each settle many rows."""
    faults = [entry for entry in unmatched if entry.spec is col.FAULTS]
    edits = [
        (
            f"Accept all {len(matched):,} likely matches",
            [entry for entry, _ in matched],
            partial(_with_matches, matches=matched),
        ),
        (
            f"Leave out the faults of all {len(faults):,} names with no match",
            faults,
            partial(_without_rows, entries=faults),
        ),
    ]
    offered = [(text, entries, edit) for text, entries, edit in edits if len(entries) > 1]
    return ResultTable(
        "Settle many at once",
        ("What", "Rows"),
        [(text, sum(entry.rows for entry in entries)) for text, entries, _ in offered],
        links=[EditLink(text, edit) for text, _, edit in offered],
        action="Do it",
        advice="Look through the lists below first. Undo takes it back.",
    )


def name_tables(context: Context) -> list[ResultTable]:
    """Return the tables of the names with a likely match, with several, and with none. Any of them may be empty."""
    unlisted, cables = context.shared(unlisted_names), context.shared(cable_register)
    suggest = _suggester(cables) if unlisted else lambda _: None
    likely = [(entry, suggest(entry.naming)) for entry in unlisted]
    matched = [(entry, meant) for entry, meant in likely if meant]
    unmatched = [entry for entry, meant in likely if not meant]
    choices = [(entry, row) for entry, rows in context.shared(ambiguous_names) for row in rows]
    return [
        _at_once(matched, unmatched if len(cables) else []),
        ResultTable(
            "Names with a likely match",
            ("Name", "In the table", "Rows", "Likely cable"),
            [(entry.name, entry.spec.title, entry.rows, meant) for entry, meant in matched],
            links=_match_links(matched),
            action="Accept the match",
            advice="Accepting a match writes the cable's name into those rows. Undo takes it back.",
        ),
        ResultTable(
            "Names that fit several cables",
            ("Name", "In the table", "Row", "Possible cable", "Insulation", "Laid"),
            [
                (
                    entry.name,
                    entry.spec.title,
                    entry.row_numbers[0],
                    cables.names[row],
                    cables.insulation[row],
                    cables.laid_text(row),
                )
                for entry, row in choices
            ],
            "Until its cable is chosen, such a row is not used.",
            _match_links([(entry, cables.names[row]) for entry, row in choices]),
            action="Take this cable",
        ),
        ResultTable(
            "Names with no match",
            ("Name", "In the table", "Rows"),
            [(entry.name, entry.spec.title, entry.rows) for entry in unmatched],
            "These may be removed cables. With their lengths and dates in the register, their faults would count.",
            [
                EditLink(f"Add “{entry.name}”", partial(matching.with_cable, name=entry.name))
                for entry in unmatched
            ],
            action="Add to the register",
        ),
    ]
