"""An example's made-up figures never pass into results on the user's own data."""

from dataclasses import replace

import pytest

from cablelife.engine.errors import MissingInputError
from cablelife.engine.inspection.settings import CostSettings
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Source
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.simulate import Group, Truth, ageing_series
from cablelife.engine.tasks.inspection import analysis as inspection
from cablelife.engine.tasks.life import analysis as life
from cablelife.engine.tasks.tandelta import analysis as tandelta
from support import DATA
from support.inspection import log_of


def test_a_breakdown_test_keeps_only_what_the_user_typed():
    project = life.ANALYSIS.examples[0].load(Project())
    project = project.with_settings(project.settings(ServiceSettings).changed(circuit_length_m=900))
    project = life.ANALYSIS.add_table(project, read_table(DATA / "insulating_fluid.csv", life.BREAKDOWNS))
    assert project.settings(ServiceSettings) == ServiceSettings(circuit_length_m=900)


@pytest.mark.parametrize("example", inspection.ANALYSIS.examples, ids=["cohorts", "log", "medium voltage"])
def test_a_log_is_not_priced_with_the_examples_costs(example):
    log = log_of(("A", "2020-01-10", "inspection", None, 1), ("A", "2020-03-01", "failure"))
    project = inspection.ANALYSIS.add_table(example.load(Project()), log)
    assert (project.tables, project.settings(CostSettings)) == ({log.key: log}, CostSettings())
    with pytest.raises(MissingInputError):
        inspection.ANALYSIS.sections[0].build(Context(project))


def test_a_calibration_does_not_take_the_examples_labels():
    own = replace(ageing_series(Truth(), [Group("S", 4)], 1, boost=1), source=Source("own.csv"))
    project = tandelta.ANALYSIS.add_table(tandelta.ANALYSIS.examples[0].load(Project()), own)
    made = Context(project).shared(lab.calibration_fit).calibration
    assert (made.name, made.insulation, made.frequency_hz, made.simulated) == ("own.csv", "", None, False)
