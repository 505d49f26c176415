"""An attempt reads a file as the user has asked so far, and works out what the result would do to the project."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from cablelife.engine.errors import InputError
from cablelife.engine.importing.merging import Comparison, Grouping, compare, merged
from cablelife.engine.importing.rereading import Reread, reread, with_file_kept
from cablelife.engine.importing.saved_reading import SavedReading
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.review import bad_cells
from cablelife.engine.tables.options import Question, ReadOptions, UnsettledError
from cablelife.engine.tables.reading import DataFile, Draft, draft_table, spec_scores
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Merge, Table

_MOST_CANDIDATES = 4
_CLEAR_LEAD = 1.4
"""A kind of table is taken unasked if its score is this high, and this much above that of any other kind."""
_MOST_ROUNDS, _MOST_ROWS_RECALLED = 4, 50_000
_ASKED: WeakKeyDictionary[DataFile, dict[tuple[str, str], Sequence[Question]]] = WeakKeyDictionary()
"""The questions that each open file has raised, by the table's key and the options, so that it is not read again."""


@dataclass(frozen=True)
class Request:
    """A request holds all that the user has said about a file."""

    specs: Sequence[TableSpec]
    """The tables of the job that the user chose, with its main one first. There are none if no job is chosen."""
    all_specs: Sequence[TableSpec] = ()
    rare: Collection[str] = ()
    """The keys of the tables that few users bring, which a file must fit better to be taken for one."""
    spec: TableSpec | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    remembered: Sequence[SavedReading] = ()
    """The ways of reading to try, as long as no kind of table is chosen."""
    tables: Mapping[str, Table] = field(default_factory=dict)
    """The project's tables."""
    grouping: Grouping = field(default_factory=Grouping)
    service_kv: float | None = None
    """The project's service voltage, so that a file's U₀ is offered only where it differs."""
    changing: int | None = None
    """Where a file is read again, its index among the files of the project's table."""


@dataclass(frozen=True, eq=False)
class Attempt:
    """An attempt ends in a draft, in questions that must be answered first, or in an error."""

    request: Request
    """The request, with the kind of table and the options that a guess or a remembered reading has added."""
    file: DataFile | None = None
    candidates: Sequence[TableSpec] = ()
    """The kinds of table to offer: the likeliest if none is chosen, or else another job's that fits much better."""
    recalled: bool = False
    """Whether the options are those of a remembered reading."""
    draft: Draft | None = None
    questions: Sequence[Question] = ()
    answered: Sequence[Question] = ()
    """The questions that the options have settled before they were asked."""
    bad: Mapping[tuple[int, int], str] = field(default_factory=dict)
    error: str = ""
    old: Table | None = None
    """The project's table of this kind, if it has rows."""
    comparison: Comparison | None = None
    merge_problem: str = ""
    """Why the table can only replace the project's."""
    reread: Reread | None = None

    def table_for_project(self, way: Merge) -> Table:
        """Return the table that the project gets, with the file kept in it so that it can be read again."""
        if self.reread:
            return self.reread.table
        assert self.draft and self.file
        table = merged(self.comparison, way) if self.comparison and way != "replace" else self.draft.table
        return with_file_kept(table, self.old, self.file, self.request.options, way, self.request.grouping)


def attempt(file: DataFile, request: Request, progress: Progress = silent) -> Attempt:
    """Read a file as far as the request settles it. What is wrong with the file is returned, and not raised."""
    result = Attempt(request, file)
    try:
        if request.spec is None:
            result = _with_kind(file, request, progress)
        if result.request.spec is None:
            return result
        draft = draft_table(file, result.request.spec, result.request.options, progress)
        return _with_draft(result, file, result.request.spec, draft)
    except UnsettledError as error:
        return replace(result, questions=error.questions)
    except InputError as error:
        return replace(result, error=str(error))


def _with_kind(file: DataFile, request: Request, progress: Progress) -> Attempt:
    """Return an attempt that has the kind of table, where a remembered reading, the job or the headers settle it."""
    by_key = {spec.key: spec for spec in request.specs or request.all_specs}
    for reading in request.remembered:
        if (spec := by_key.get(reading.table)) and (options := reading.options_for(file)):
            return Attempt(replace(request, spec=spec, options=options), file, recalled=True)
    if not request.specs:
        ranked, likely = _ranked(file, request.all_specs, request.rare, request.options, progress)
    else:
        ranked, likely = _ranked(file, request.specs, (), request.options, progress)
    if len(likely) > 1 or not (likely or request.specs):
        return Attempt(request, file, ranked[:_MOST_CANDIDATES])
    if likely:
        return Attempt(replace(request, spec=likely[0]), file)
    # The job decides. But a file that shows nothing of it may plainly be another job's, which is then offered too.
    _, elsewhere = _ranked(file, request.all_specs, request.rare, request.options, progress)
    return Attempt(replace(request, spec=request.specs[0]), file, elsewhere if len(elsewhere) == 1 else ())


def _ranked(
    file: DataFile,
    specs: Sequence[TableSpec],
    rare: Collection[str],
    options: ReadOptions,
    progress: Progress,
) -> tuple[list[TableSpec], list[TableSpec]]:
    """Return the kinds of table from the best fit to the worst, and those of them that the file may well be."""
    fits = zip(specs, spec_scores(file, specs, options, progress), strict=True)
    scores = {spec.key: fit - (_CLEAR_LEAD if spec.key in rare else 0) for spec, fit in fits}
    ranked, best = sorted(specs, key=lambda spec: -scores[spec.key]), max(scores.values(), default=0)
    return ranked, [spec for spec in ranked if best >= _CLEAR_LEAD and scores[spec.key] > best - _CLEAR_LEAD]


def _with_draft(result: Attempt, file: DataFile, spec: TableSpec, draft: Draft) -> Attempt:
    request, table = result.request, draft.table
    bad = {} if draft.questions else bad_cells(table, spec)
    bad = {place: fault for place, fault in bad.items() if table.row_numbers[place[0]] not in table.left_out}
    old = request.tables.get(spec.key)
    old = old if old and len(old.included()) else None
    _ASKED.setdefault(file, {})[spec.key, repr(request.options)] = draft.questions
    answered = _answered(file, spec, request.options) if len(table) <= _MOST_ROWS_RECALLED else []
    result = replace(result, draft=draft, questions=draft.questions, answered=answered, bad=bad, old=old)
    if request.changing is not None:
        return replace(
            result, reread=reread(request.tables[spec.key], spec, request.changing, request.options)
        )
    try:
        return replace(result, comparison=compare(old, table, spec, request.grouping) if old else None)
    except InputError as error:
        return replace(result, merge_problem=str(error))


def _answered(file: DataFile, spec: TableSpec, options: ReadOptions) -> list[Question]:
    """Return the questions that these options answer, by reading the file without the answers."""
    bare, answered = (
        ReadOptions(sheet=options.sheet, header_row=options.header_row, layout=options.layout),
        [],
    )
    for _ in range(_MOST_ROUNDS if replace(options, fills={}) != bare else 0):
        answers = [(question, options.answer_to(question)) for question in _questions(file, spec, bare)]
        if all(answer is None for _, answer in answers):
            break
        for question, answer in answers:
            if answer is not None:
                bare = bare.answered(question, answer)
                answered.append(question)
    return answered


def _questions(file: DataFile, spec: TableSpec, options: ReadOptions) -> Sequence[Question]:
    asked, key = _ASKED.setdefault(file, {}), (spec.key, repr(options))
    if key not in asked:
        try:
            asked[key] = draft_table(file, spec, options).questions
        except InputError as error:
            asked[key] = error.questions if isinstance(error, UnsettledError) else ()
    return asked[key]
