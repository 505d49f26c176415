"""The import dialog's first line says what stands in the way of the import, or that nothing does."""

from cablelife.engine.importing.attempt import Attempt
from cablelife.engine.phrases import count
from cablelife.engine.tables.lives.remarks import is_outer_flashover
from cablelife.engine.tables.options import Question
from cablelife.gui.widgets.text import Severity


def is_about_flashover(question: Question) -> bool:
    """Return whether a question is about a flashover outside the specimen, which the dialog answers by itself."""
    return question.topic == "means" and is_outer_flashover(question.subject)


def status_of(attempt: Attempt) -> tuple[str, Severity]:
    """Return the sentences on an attempt to read a file, and how grave they are."""
    draft, texts = attempt.draft, [question.text for question in attempt.questions]
    if attempt.error:
        return attempt.error, "error"
    if attempt.request.spec is None:
        return "The headers do not show what this file is for. Choose on the left.", "warning"
    if texts or draft is None:
        many = f"The file leaves {len(texts)} questions open. Answer them on the left."
        return many if len(texts) > 2 else " ".join(texts), "warning"
    if draft.lacks and all(
        any(column.name in draft.stated for column in lack.columns) for lack in draft.lacks
    ):
        return (
            "The lines above the table state the procedure. If it is right, press Use these values.",
            "warning",
        )
    if draft.lacks:
        reasons = " ".join(lack.reason for lack in draft.lacks)
        return f"{reasons} If a column holds it, say so under that column's header.", "warning"
    if attempt.reread and attempt.reread.edits_lost:
        lost = count(attempt.reread.edits_lost, "of your edits has", "of your edits have")
        return (
            f"{lost} no place in the table when it is read this way. Undo would bring everything back.",
            "warning",
        )
    if attempt.bad:
        row, position = min(attempt.bad)
        return (
            f"Row {draft.table.row_numbers[row]}, column {draft.table.columns[position].quoted_header}: "
            f"{attempt.bad[row, position]} {count(len(attempt.bad), 'cell')} to correct: "
            "double-click to do so here, or do it after the import.",
            "warning",
        )
    rows = count(len(draft.table), "row")
    if attempt.reread:
        return (
            "This is the file as it was imported. Change how it is read; your edits to the table are kept.",
            "note",
        )
    options = attempt.request.options
    answers = {options.answer_to(question) for question in filter(is_about_flashover, attempt.answered)}
    spared = " A flashover outside the specimen counts as a survivor." if answers == {"survived"} else ""
    if attempt.recalled:
        check = spared + (" Check that the values on the left still hold." if options.fills else "")
        return f"{rows} read in the way that you chose for an earlier file with these headers.{check}", "note"
    return f"{rows} read.{spared} Check what each column was taken for, then import.", "note"
