"""`cablelife FILE --pdf OUT` writes the report without a window."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cablelife.engine.cli import life
from cablelife.engine.cli.output import add_file_flags, check_file_flags
from cablelife.engine.errors import InputError
from cablelife.engine.progress import without_collector
from cablelife.engine.project.file import SUFFIX, open_project
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import Report, ReportSettings, build_report, printed_tab
from cablelife.engine.tasks import catalogue
from cablelife.gui.letterhead import Letterhead, read_logo

_COVER = ("title", "number", "client", "test_object", "lab", "operator", "approver", "notes", "paper")


def add_report_flags(parser: ArgumentParser) -> None:
    """Add the flags for page one of the report, and those of the life analysis that a data file gets."""
    cover = parser.add_argument_group("the report's cover, with --pdf")
    for name in _COVER:
        choices = ("A4", "Letter") if name == "paper" else None
        flag = "--report-number" if name == "number" else f"--{name.replace('_', '-')}"
        cover.add_argument(flag, dest=name, choices=choices, help=ReportSettings.inputs()[name].help)
    cover.add_argument(
        "--logo", type=Path, metavar="IMAGE", help="In the place of the logo kept on this computer."
    )
    cover.add_argument(
        "--certificates",
        action="store_true",
        help="Of a project: a tan δ certificate for every tested cable.",
    )
    life.add_life_flags(parser)
    add_file_flags(parser)


@without_collector()
def write_report(arguments: Namespace) -> Sequence[str]:
    """Write the PDF that the flags ask for, and return the reason for each section that has no result."""
    from cablelife.gui.printing.pages import Pages

    if arguments.pdf.resolve() == arguments.file.resolve():
        raise InputError("The report would overwrite its own source. Give --pdf another name.")
    if arguments.file.suffix.lower() == SUFFIX:
        project = life.with_flags(open_project(arguments.file), arguments)
    else:
        project = life.project_from(arguments)
    cover = {name: value for name in _COVER if (value := getattr(arguments, name)) is not None}
    project = project.with_settings(project.settings(ReportSettings).changed(**cover))
    report = _certificates(project) if arguments.certificates else build_report(project, catalogue.sections())
    check_file_flags(arguments, report.doubts)
    letterhead = Letterhead.saved().for_lab(report.settings.lab)
    if arguments.logo:
        letterhead = replace(letterhead, logo=read_logo(arguments.logo))
    Pages(report, letterhead).save_pdf(arguments.pdf)
    return report.problems


def _certificates(project: Project) -> Report:
    from cablelife.engine.tandelta.field.settings import CertificateSettings

    section = next(section for section in catalogue.sections() if section.key == "tandelta.certificate")
    return printed_tab(
        project.with_settings(project.settings(CertificateSettings).changed(campaign=True)), section
    )
