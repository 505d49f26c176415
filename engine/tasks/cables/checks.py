"""This tab lists names that match no cable, contradictions between tables, and values that cannot be used."""

from functools import partial

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets import matching
from cablelife.engine.assets.register import cable_register
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer, Block, Lazy, ResultTable
from cablelife.engine.report.links import EditLink, RowLink
from cablelife.engine.tasks.cables.names import UnlistedName, unlisted_names


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the count of each kind of open point, and a table for each that has any."""
    points = open_points(context)
    tables = [*_name_tables(context), _contradiction_table(context), _unusable_table(context)]
    text = f"To check: {listing(points)}." if points else "Every name matches a cable, and the tables agree."
    cables = context.shared(cable_register)
    mended = [note for note in cables.notes if note.kind != "doubt"]
    return [
        Answer(text, notes=[*cables.doubts_on(context.today), *mended]),
        *(table for table in tables if len(table.rows)),
    ]


def open_points(context: Context, *, names: bool = True) -> list[str]:
    """Return a phrase with the count of each kind of thing to check. `names` includes those that match no cable."""
    kinds = (
        (len(context.shared(unlisted_names)) if names else 0, "name", " with no cable in the register"),
        (len(context.shared(contradictions)), "contradiction", ""),
        (len(context.shared(cable_register).problems), "row", " with an unusable value"),
    )
    return [count(amount, noun) + rest for amount, noun, rest in kinds if amount]


def contradictions(context: Context) -> list[matching.Conflict]:
    """Return each particular of a cable that a field test gives and the register contradicts."""
    return [
        conflict
        for kind in field_tests.with_results(context)
        for conflict in matching.conflicts(context.shared(cable_register), context.table(kind.results))
    ]


def _with_match(project: Project, unlisted: UnlistedName, meant: str) -> Project:
    name, spec, column, _ = unlisted
    table = matching.with_cable_renamed(project.tables[spec.key], column.name, name, meant)
    project = project.with_tables(table)
    return matching.with_particulars(project, table) if spec in field_tests.result_tables() else project


def _name_tables(context: Context) -> list[ResultTable]:
    unlisted = context.shared(unlisted_names)
    suggester = matching.NameSuggester(context.shared(cable_register).rows_by_name if unlisted else ())
    likely = [(entry, suggester.likely_match(entry.name)) for entry in unlisted]
    matched = [(entry, meant) for entry, meant in likely if meant]
    unmatched = [entry for entry, meant in likely if not meant]
    return [
        ResultTable(
            "Names with a likely match",
            ("Name", "In the table", "Rows", "Likely cable"),
            [(entry.name, entry.spec.title, entry.rows, meant) for entry, meant in matched],
            links=[
                EditLink(f"Match “{entry.name}”", partial(_with_match, unlisted=entry, meant=meant))
                for entry, meant in matched
            ],
            action="Accept the match",
            advice="Accepting a match rewrites the name in that table. Undo takes it back.",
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


def _contradiction_table(context: Context) -> ResultTable:
    conflicts = context.shared(contradictions)
    return ResultTable(
        "Contradictions between the register and the tests",
        ("Cable", "What", "Register", "Tests"),
        [(conflict.cable, conflict.what, conflict.in_register, conflict.in_tests) for conflict in conflicts],
        "A grade uses the test's insulation. Everything else uses the register.",
        [RowLink(conflict.table, conflict.row) for conflict in conflicts],
        cables=[conflict.cable for conflict in conflicts],
        action="Show the test's row",
    )


def _unusable_table(context: Context) -> ResultTable:
    cables = context.shared(cable_register)
    rows, numbers = sorted(cables.problems), cables.table.row_numbers
    return ResultTable(
        "Rows of the register with a value that cannot be used",
        ("Row", "Cable", "Fault"),
        Lazy(rows, lambda row: (numbers[row], cables.names[row], cables.problems[row])),
        links=Lazy(rows, lambda row: RowLink(col.CABLES.key, numbers[row])),
        action="Show the row",
    )
