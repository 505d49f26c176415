"""This module lists the Inspection task's tabs and examples."""

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import settings as choose
from cablelife.engine.inspection.components import table_of
from cablelife.engine.inspection.model.simulate import Truth
from cablelife.engine.inspection.simulate import simulate_log
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.calendar import KINDS
from cablelife.engine.report.section import Saver, Section
from cablelife.engine.tables.table import Source, Table
from cablelife.engine.tasks.analysis import Analysis, Example, example_table, forgetting, has_table
from cablelife.engine.tasks.inspection import dates, faults_alone, intervals, rates, uncertainty

_CREDIT = (
    "Tables 1, 3 and 4 of a published study of delay-time maintenance scheduling for the HV cables of China "
    "Southern Power Grid. "
    "The even split of the circuits over the cohorts is an assumption."
)
_COSTS = {
    "currency": "CNY",
    "outage_entry": "parts",
    "power_kw": 49_500,
    "outage_h": 48,
    "price_per_kwh": 0.565,
    "repair_cost": 50_000,
    "inspection_entry": "parts",
    "workers": 2,
    "inspection_h": 3,
    "wage_per_h": 50,
}
_SIMULATED = Truth(
    circuits=200,
    years=4,
    defects_per_circuit_year=(0.5, 0.35, 0.25),
    delay_days=45,
    interval_days={"joint": 120, "termination": 120, "conduit": 14},
    shares={"joint": 0.5, "termination": 0.25, "conduit": 0.25},
    commissioned_years=(-1.5, 3.5),
)
_MEDIUM_VOLTAGE = Truth(
    circuits=300,
    years=10,
    defects_per_circuit_year=(0.1,),
    delay_days=700,
    interval_days={"joint": 730, "termination": 730},
    shares={"joint": 0.65, "termination": 0.35},
    unevenness=0.5,
)
_NEEDS = (
    "Open a log with one row for each inspection and each failure of your circuits, or a table of cohorts "
    "whose defect rates and delays you know."
)


def _with_costs(project: Project) -> Project:
    """Return the project with the published study's costs and components, and with no records or rules."""
    for spec in (col.LOG, col.COHORTS, col.TYPED):
        project = project.without_table(spec.key)
    fresh = (choose.SourceSettings, choose.DetectionSettings, choose.FitSettings, choose.RuleSettings)
    project = project.with_settings(
        choose.CostSettings.of(_COSTS), choose.DiarySettings(), *(kind() for kind in fresh)
    )
    return project.with_tables(example_table(col.COMPONENTS, "inspection_components.csv", _CREDIT))


def _load_study(project: Project) -> Project:
    return _with_costs(project).with_tables(example_table(col.COHORTS, "inspection_cohorts.csv", _CREDIT))


def _log_settings() -> tuple[Settings, ...]:
    costs = choose.CostSettings.of({**_COSTS, "power_kw": 2000, "outage_h": 12})
    return costs, choose.FitSettings(age_limits_years=(1, 2))


def _after_import(project: Project, table: Table) -> Project:
    """Return the project with this table, less any example's costs and components, which would price it."""
    if table.key in (col.LOG.key, col.COHORTS.key):
        tables = (project.tables.get(spec.key) for spec in (col.LOG, col.COHORTS, col.COMPONENTS))
        for old in (old for old in tables if old and (old.source.simulated or old.source.credit)):
            project = project if old.source.edited else project.without_table(old.key)
            if old.key != col.COMPONENTS.key:
                of_log = _log_settings() if old.has(col.COMMISSIONED) else _medium_voltage_settings()
                made_up = of_log if old.source.simulated else (choose.CostSettings.of(_COSTS),)
                project = forgetting(project, *made_up)
    return project.with_tables(table)


def _load_log(project: Project) -> Project:
    project = _with_costs(project).with_settings(*_log_settings())
    parts = project.tables[col.COMPONENTS.key]
    used = [row for row, name in enumerate(parts.texts(col.COMPONENT)) if name in _SIMULATED.shares]
    return project.with_tables(simulate_log(_SIMULATED, seed=1), parts.take(used))


def _load_medium_voltage(project: Project) -> Project:
    parts = [("joint", 3500, 730, 1460), ("termination", 2500, 730, 1460)]
    source = Source("The example's component table", simulated=True)
    project = _with_costs(project).with_settings(*_medium_voltage_settings())
    return project.with_tables(simulate_log(_MEDIUM_VOLTAGE, seed=1), table_of(col.COMPONENTS, parts, source))


def _medium_voltage_settings() -> tuple[Settings, ...]:
    costs = {"currency": "EUR", "outage_cost": 25_000, "repair_cost": 6000, "inspection_cost": 250}
    return (choose.CostSettings.of(costs),)


_HAS_RATES = has_table(col.LOG, col.COHORTS)
ANALYSIS = Analysis(
    sections=(
        Section(
            "inspection.intervals",
            "Intervals",
            lambda context: faults_alone.blocks(context) or intervals.build(context),
            _NEEDS,
            has_table(col.LOG, col.COHORTS, FAULTS),
            (col.LOG, col.COHORTS, col.COMPONENTS, col.TYPED, FAULTS),
            (choose.SourceSettings, choose.DetectionSettings, choose.CostSettings, choose.RuleSettings),
            printed=_HAS_RATES,
            report_title="Inspection intervals",
        ),
        Section(
            "inspection.rates",
            "Rates from the log",
            lambda context: faults_alone.blocks(context) or rates.build(context),
            "Open a log with one row for each inspection and each failure, to fit the defect rate and the delay. "
            "A cohort table needs no fit.",
            has_table(col.LOG),
            (col.LOG,),
            (choose.DetectionSettings, choose.FitSettings),
            report_title="Defect rates and delays from the inspection log",
        ),
        Section(
            "inspection.uncertainty",
            "Uncertainty",
            uncertainty.build,
            _NEEDS,
            _HAS_RATES,
            (col.LOG, col.COHORTS),
            (choose.DetectionSettings, choose.SpreadSettings),
            report_title="Uncertainty of the inspection schedule",
        ),
        Section(
            "inspection.dates",
            "Dated plan",
            dates.build,
            _NEEDS,
            _HAS_RATES,
            (col.LOG, col.COHORTS, CABLES),
            (choose.DiarySettings,),
            printed=False,
            savers=(Saver("Save the plan…", "inspection plan", KINDS, dates.save_diary),),
            report_title="Dated inspection plan",
        ),
    ),
    examples=(
        Example("1065 high-voltage circuits with known rates", _load_study),
        Example("A log of 200 circuits (simulated)", _load_log),
        Example("Ten years of 300 medium-voltage circuits (simulated)", _load_medium_voltage),
    ),
    other_settings=(choose.ShownSettings,),
    add_table=_after_import,
    borrowed=(CABLES, FAULTS),
)
