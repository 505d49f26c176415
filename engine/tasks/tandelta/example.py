"""The example is a simulated ageing test and a simulated fleet, since no real tan δ ageing series is public."""

from dataclasses import replace
from datetime import timedelta

from cablelife.engine import days
from cablelife.engine.assets.columns import CABLES, EXAMPLE_CREDIT
from cablelife.engine.assets.matching import with_particulars, without_example
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Source, Table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import Row, with_cables
from cablelife.engine.tandelta.field.settings import CalibrationChoice, ShownCable
from cablelife.engine.tandelta.lab.columns import ONSETS, SERIES
from cablelife.engine.tandelta.lab.settings import (
    CriticalSettings,
    FitSettings,
    LabelSettings,
    ShownSpecimen,
    StressSettings,
)
from cablelife.engine.tandelta.simulate import Story, Truth, ageing_series, field_measurements
from cablelife.engine.tandelta.visit.columns import VISIT_TABLES
from cablelife.engine.tasks.analysis import forgetting

_FLEET = (
    (Story("Simulated Harbour", "PILC", 50, (5.0, 5.3, 6.0, 7.1, 9.0)), 10, 1250, 1968),
    (Story("Simulated Foundry", "PILC", 50, (9.5, 13, 19, 33)), 10, 840, 1961),
    (Story("Simulated Market", "PILC", 50, (4.6, 4.7, 4.6)), 10, 610, 1979),
    (Story("Simulated Mill", "XLPE", 0.1, (4.1, 6.2, 8.8, 13, 19), 0.5), 20, 2100, 1984),
    (Story("Simulated Quarry", "XLPE", 0.1, (6, 12, 21), 0.7, odd_phase=3), 20, 1480, 1981),
    (Story("Simulated Station", "XLPE", 0.1, (7, 16, 38, 1.1, 1.2), 0.2, repaired_at=3), 20, 930, 1988),
    (Story("Simulated School", "EPR", 0.1, (17, 18)), 20, 420, 2003),
    (Story("Simulated Bridge", "PILC + XLPE", 0.1, (22, 24)), 10, 1720, 1972),
)
"""Each cable's tests, its system voltage in kV, its length in m and the year it was laid."""
_LAB_SETTINGS = (
    FitSettings(band_edges_c=(30, 60)),
    LabelSettings(name="Simulated example", insulation="PILC", frequency_hz=50),
)


def after_import(project: Project, table: Table) -> Project:
    """Return the project with a new table, which inherits neither the example's labels nor choices among old rows."""
    old = project.tables.get(table.key)
    if old and table.key == SERIES.key:
        project = project.with_settings(ShownSpecimen())
        if old.source.simulated:
            project = forgetting(project.without_table(ONSETS.key), *_LAB_SETTINGS)
    if table.key not in (spec.key for spec in (MEASUREMENTS, *VISIT_TABLES)):
        return project.with_tables(table)
    if old and table.key == MEASUREMENTS.key:
        project = project.with_settings(ShownCable())
    return with_particulars(without_example(project, table).with_tables(table), table)


def load_example(project: Project) -> Project:
    """Return the project with the example's tables and settings. The register keeps the cables that it has."""
    names = ("cable", "insulation", "system_kv", "length_m", "year_laid")
    cables: list[Row] = [
        dict(zip(names, (story.name, story.insulation, *rest), strict=True)) for story, *rest in _FLEET
    ]
    # The last tests are recent, so that the example's due dates never all lie in the past.
    measurements = field_measurements([story for story, *_ in _FLEET], days.today() - timedelta(days=10))
    has_register = CABLES.key in (project := without_example(project)).tables
    project = with_cables(project, cables).with_tables(
        measurements, ageing_series(Truth(), seed=1, studies=True)
    )
    if not has_register:
        source = Source("The example's cable register", credit=EXAMPLE_CREDIT, simulated=True)
        project = project.with_tables(replace(project.tables[CABLES.key], source=source))
    return project.without_table(ONSETS.key).with_settings(
        StressSettings(),
        CriticalSettings(),
        ShownSpecimen(),
        *_LAB_SETTINGS,
        CalibrationChoice(source="series"),
        ShownCable(cable=_FLEET[0][0].name),
    )
