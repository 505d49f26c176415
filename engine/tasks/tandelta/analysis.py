"""This module lists the Tan δ task's tabs, with the tables, settings and examples of each."""

from functools import partial
from pathlib import Path

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.errors import MissingInputError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Block
from cablelife.engine.report.section import Opener, Saver, Section
from cablelife.engine.tandelta.calibration_file import open_calibration, save_calibration
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.ranking import shown_state
from cablelife.engine.tandelta.field.settings import (
    AdviceSettings,
    CalibrationChoice,
    CertificateSettings,
    LoadSettings,
    OpenedCalibration,
    PhaseSettings,
    ScreeningSettings,
    ShownCable,
    TrendSettings,
    TypedCalibration,
    has_calibration,
)
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.columns import ONSETS, SERIES
from cablelife.engine.tandelta.lab.settings import (
    CriticalSettings,
    FitSettings,
    LabelSettings,
    ShownSpecimen,
    StressSettings,
)
from cablelife.engine.tandelta.visit.columns import VISIT_TABLES
from cablelife.engine.tandelta.visit.settings import DischargeLimits
from cablelife.engine.tasks.analysis import Analysis, Example, has_table
from cablelife.engine.tasks.example_utility import UTILITY
from cablelife.engine.tasks.fleet.words import about_cable
from cablelife.engine.tasks.plan import words as plan_words
from cablelife.engine.tasks.tandelta.example import after_import, load_example
from cablelife.engine.tasks.tandelta.field import certificate, fleet, history, record, reference
from cablelife.engine.tasks.tandelta.lab import ageing, calibrating

_NEEDS_MEASUREMENTS = (
    "Type a measurement, or open a test set's report or a table of many tests. With the year in which the cable was "
    "laid, one test gives its grade, the years until it needs action, and a certificate."
)
_NEEDS_SERIES = (
    "Open the series of an ageing test: the tan δ of each specimen against time, with its last reading "
    "before breakdown marked. The series gives the calibration for a remaining life."
)
_KINDS = {".json": "Tan δ calibration"}


def with_calibration_file(project: Project, path: Path) -> Project:
    """Return the project with the calibration of this file stored in it, and chosen for use."""
    opened = OpenedCalibration(content=open_calibration(path).model_dump(mode="json"))
    return project.with_settings(opened, CalibrationChoice(source="file"))


def _save_fitted(context: Context, path: Path) -> None:
    save_calibration(context.shared(lab.calibration_fit).calibration, path)


def _save_chosen(context: Context, path: Path) -> None:
    if (chosen := context.shared(field.chosen_calibration)) is None:
        raise MissingInputError("There is no calibration to save.", advice="Choose one, or type one in.")
    save_calibration(chosen, path)


def _record(context: Context) -> list[Block]:
    """Return the cable's record. With no calibration, it adds the time to a fault that the fault log gives."""
    state = shown_state(context)
    from_faults = [] if state.outlook else about_cable(context, state.cable.name)
    from_prices = plan_words.about_cable(context, state.cable.name, planned=False)
    return record.build(context, [*from_faults, *from_prices])


OPEN_CALIBRATION = Opener("Open calibration…", _KINDS, with_calibration_file)
_saver = partial(Saver, "Save calibration…", "Tan delta calibration", _KINDS)
_field_tab = partial(
    Section,
    needs=_NEEDS_MEASUREMENTS,
    ready=has_table(MEASUREMENTS, *VISIT_TABLES),
    tables=(MEASUREMENTS, CABLES, *VISIT_TABLES),
)
_lab_tab = partial(Section, needs=_NEEDS_SERIES, ready=has_table(SERIES))
_LIFE = (CalibrationChoice, TypedCalibration, LoadSettings, AdviceSettings, TrendSettings, ScreeningSettings)

ANALYSIS = Analysis(
    sections=(
        _field_tab(
            "tandelta.record",
            "Cable record",
            _record,
            settings=(ShownCable, DischargeLimits, *_LIFE),
            report_title="Tan δ record",
        ),
        _field_tab(
            "tandelta.trend",
            "History",
            history.build,
            settings=(ShownCable, TrendSettings, ScreeningSettings, PhaseSettings),
            printed=False,
            report_title="Tan δ over the years",
        ),
        _field_tab(
            "tandelta.fleet",
            "Ranking",
            fleet.build,
            settings=(DischargeLimits, *_LIFE, PhaseSettings),
            report_title="Cables by urgency, from tan δ",
        ),
        _field_tab(
            "tandelta.certificate",
            "Certificate",
            certificate.build,
            settings=(ShownCable, CertificateSettings),
            printed=False,
            report_title=certificate.TITLE,
            on_paper=certificate.on_paper,
        ),
        Section(
            "tandelta.reference",
            "Limits and actions",
            reference.build,
            "Open a table of your own grading limits, or edit the built-in ones.",
            lambda project: has_table(ACTIONS, LIMITS, MEASUREMENTS)(project) or has_calibration(project),
            (LIMITS, ACTIONS),
            (CalibrationChoice, TypedCalibration),
            printed=False,
            savers=(_saver(_save_chosen),),
            report_title="Tan δ limits, actions and calibration",
        ),
        _lab_tab(
            "tandelta.ageing",
            "Ageing test",
            ageing.build,
            tables=(SERIES,),
            settings=(StressSettings, ShownSpecimen),
            report_title="Stress in the tan δ ageing test",
        ),
        _lab_tab(
            "tandelta.calibration",
            "Calibration",
            calibrating.build,
            tables=(SERIES, ONSETS),
            settings=(ShownSpecimen, LabelSettings, FitSettings, CriticalSettings),
            savers=(_saver(_save_fitted),),
            report_title="Tan δ calibration",
        ),
    ),
    examples=(Example("Simulated cables and ageing test", load_example), UTILITY),
    other_settings=(OpenedCalibration,),
    add_table=after_import,
    borrowed=(CABLES,),
)
