"""This tab lists names that match no cable, contradictions between tables, and values that cannot be used."""

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets import matching
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.register import cable_register
from cablelife.engine.phrases import count, listing, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Lazy, ResultTable
from cablelife.engine.report.links import RowLink
from cablelife.engine.tasks.cables.names import ambiguous_names, unlisted_names
from cablelife.engine.tasks.cables.unmatched import name_tables
from cablelife.engine.tasks.shared.fault_rates import matches_text


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the count of each kind of open point, and a table for each that has any."""
    points = open_points(context)
    tables = [*name_tables(context), _contradiction_table(context), _unusable_table(context)]
    text = f"To check: {listing(points)}." if points else "Every name matches a cable, and the tables agree."
    cables = context.shared(cable_register)
    mended = [note for note in cables.notes if note.kind != "doubt"]
    return [
        Answer(
            sentences(text, matches_text(context.shared(fault_log)) if len(cables) else ""),
            notes=[*cables.doubts_on(context.today), *mended],
        ),
        *(table for table in tables if len(table.rows)),
    ]


def open_points(context: Context, *, names: bool = True) -> list[str]:
    """Return a phrase with the count of each kind of thing to check. `names` includes those that match no cable."""
    kinds = (
        (len(context.shared(unlisted_names)) if names else 0, "name", " with no cable in the register"),
        (len(context.shared(ambiguous_names)), "event", " on one of several cables"),
        (len(context.shared(contradictions)), "contradiction", ""),
        (len(context.shared(cable_register).sections.problems), "row", " with an unusable value"),
    )
    return [count(amount, noun) + rest for amount, noun, rest in kinds if amount]


def contradictions(context: Context) -> list[matching.Conflict]:
    """Return each particular of a cable that a field test gives and the register contradicts."""
    return [
        conflict
        for kind in field_tests.with_results(context)
        for conflict in matching.conflicts(context.shared(cable_register), context.table(kind.results))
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
    sections = context.shared(cable_register).sections
    rows, numbers = sorted(sections.problems), sections.row_numbers
    return ResultTable(
        "Rows of the register with a value that cannot be used",
        ("Row", "Cable", "Fault"),
        Lazy(rows, lambda row: (numbers[row], sections.cable_names[row], sections.problems[row])),
        links=Lazy(rows, lambda row: RowLink(col.CABLES.key, numbers[row])),
        action="Show the row",
    )
