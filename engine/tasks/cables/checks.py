"""Names that match no cable, contradictions between tables, and values that cannot be used."""

from functools import partial

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.matching import (
    Conflict,
    Suggester,
    conflicts,
    renamed,
    with_cable,
    with_particulars,
)
from cablelife.engine.assets.register import register
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer, Block, Lazy, ResultTable
from cablelife.engine.report.links import EditLink, RowLink
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tasks.cables.known import Stranger, strangers


def differing(context: Context) -> list[Conflict]:
    tests = context.optional_table(MEASUREMENTS)
    return conflicts(context.shared(register), tests) if tests else []


def _matched(project: Project, stranger: Stranger, meant: str) -> Project:
    table = renamed(project.tables[stranger.spec.key], stranger.column.name, stranger.name, meant)
    project = project.with_tables(table)
    return with_particulars(project, table) if stranger.spec is MEASUREMENTS else project


def build(context: Context) -> list[Block]:
    listed, unknown, differ = context.shared(register), context.shared(strangers), context.shared(differing)
    suggester = Suggester(listed.places if unknown else ())
    likely = [(one, suggester.likely(one.name)) for one in unknown]
    matched, alone = (
        [(one, meant) for one, meant in likely if meant],
        [one for one, meant in likely if not meant],
    )
    problems = sorted(listed.problems.items())
    tables = [
        ResultTable(
            "Names with a likely match",
            ("Name", "In the table", "Rows", "Likely cable"),
            [(one.name, one.spec.title, one.rows, meant) for one, meant in matched],
            "Accepting a match rewrites the name in that table. Undo takes it back.",
            [
                EditLink(f"Match “{one.name}”", partial(_matched, stranger=one, meant=meant))
                for one, meant in matched
            ],
            action="Accept the match",
        ),
        ResultTable(
            "Names with no match",
            ("Name", "In the table", "Rows"),
            [(one.name, one.spec.title, one.rows) for one in alone],
            "These may be removed cables. With their lengths and dates in the register, their faults would count.",
            [EditLink(f"Add “{one.name}”", partial(with_cable, name=one.name)) for one in alone],
            action="Add to the register",
        ),
        ResultTable(
            "Contradictions between the register and the tests",
            ("Cable", "What", "Register", "Tests"),
            [one[:4] for one in differ],
            "A grade uses the test's insulation. Everything else uses the register.",
            [RowLink(MEASUREMENTS.key, one.row) for one in differ],
            cables=[one.cable for one in differ],
            action="Show the test's row",
        ),
        ResultTable(
            "Rows of the register with a value that cannot be used",
            ("Row", "Cable", "Fault"),
            Lazy(problems, lambda one: (listed.table.row_numbers[one[0]], listed.names[one[0]], one[1])),
            links=Lazy(problems, lambda one: RowLink(col.CABLES.key, listed.table.row_numbers[one[0]])),
            action="Show the row",
        ),
    ]
    found = [f"{count(len(unknown), 'name')} with no cable in the register"] * bool(unknown)
    found += [count(len(differ), "contradiction")] * bool(differ)
    found += [f"{count(len(problems), 'row')} with an unusable value"] * bool(problems)
    answer = f"To check: {listing(found)}." if found else "Every name matches a cable, and the tables agree."
    return [Answer(answer), *(table for table in tables if len(table.rows))]
