"""These dialogs send pages to a printer or to a PDF."""

from PySide6.QtCore import QMarginsF
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QWidget

from cablelife.engine.errors import InputError
from cablelife.gui.guard import may_write
from cablelife.gui.printing.pages import Pages
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.files import save_as


def save_pages(parent: QWidget, pages: Pages) -> bool:
    """Ask for a file name, save the pages as a PDF, and return whether that was done."""
    return bool(
        save_as(parent, pages.report.settings.title or "Report", {".pdf": "PDF document"}, pages.save_pdf)
    )


def print_pages(parent: QWidget, pages: Pages) -> bool:
    """Ask for a printer and a range of pages, print them, and return whether that was done."""
    if not may_write(parent):
        return False
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setDocName(pages.report.settings.title)
    printer.setPageSize(pages.page_size)
    dialog = QPrintDialog(printer, parent)
    dialog.setMinMax(1, len(pages))
    if not dialog.exec():
        return False
    # The pages bring their own margins.
    printer.setFullPage(True)
    printer.setPageMargins(QMarginsF())
    ranges = printer.pageRanges()
    try:
        pages.print_on(
            printer, [page for page in range(len(pages)) if ranges.isEmpty() or ranges.contains(page + 1)]
        )
    except InputError as error:
        show_problem(parent, str(error))
        return False
    return True
