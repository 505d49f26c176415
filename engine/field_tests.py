"""This catalogue lists the kinds of field test. Fleet, Plan and Cables know no kind but through it."""

from cablelife.engine.assets.field_test import FieldTest
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tandelta.field_test import TAN_DELTA
from cablelife.engine.tandelta.visit.field_tests import VISIT_TESTS, accounts_of

__all__ = ["KINDS", "accounts_of", "any_name", "result_tables", "with_results"]

KINDS: tuple[FieldTest, ...] = (TAN_DELTA,)
"""These kinds grade a cable's insulation. The first is the one that the plan proposes for a cable that has had none.

The other tests of a visit come beside them. Those can only raise an alarm, and have no flags in the fleet's commands.
"""


def with_results(context: Context) -> list[FieldTest]:
    """Return the kinds of test of which the project has results to analyse."""
    return [kind for kind in (*KINDS, *VISIT_TESTS) if context.optional_table(kind.results)]


def result_tables() -> tuple[TableSpec, ...]:
    """Return the table of results of every kind of test."""
    return tuple(kind.results for kind in (*KINDS, *VISIT_TESTS))


def any_name() -> str:
    """Return the word for a test of any kind, as in "a diagnostic test"."""
    return "diagnostic"
