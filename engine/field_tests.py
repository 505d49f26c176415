"""This catalogue lists the kinds of field test. Fleet, Plan and Cables know no kind but through it."""

from cablelife.engine.assets.field_test import FieldTest
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tandelta.field_test import TAN_DELTA

KINDS: tuple[FieldTest, ...] = (TAN_DELTA,)
"""The first is the usual test, which the plan proposes for a cable that has had none."""


def with_results(context: Context) -> list[FieldTest]:
    """Return the kinds of test of which the project has results to analyse."""
    return [kind for kind in KINDS if context.optional_table(kind.results)]


def result_tables() -> tuple[TableSpec, ...]:
    """Return the table of results of every kind of test."""
    return tuple(kind.results for kind in KINDS)


def any_name() -> str:
    """Return the words for a test of any kind, as in "tan δ or partial discharge"."""
    return " or ".join(kind.name for kind in KINDS)
