"""The constants of an oven test, in Network's calculation."""

import numpy as np
import pytest

from cablelife.engine import thermal
from cablelife.engine.ageing.columns import AGEING
from cablelife.engine.ageing.handover import with_measured_law
from cablelife.engine.ageing.settings import EndSettings
from cablelife.engine.ageing.study import study
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.model.tally import Tally
from support.ageing import Truth, as_csv


def handed_over(text, service_c):
    project = Project().with_tables(read_text(text, AGEING)).with_settings(EndSettings(service_c=service_c))
    whole = Context(project).shared(study)
    return with_measured_law(project, whole, "all", "xlpe").settings(AgeingSettings), whole.results[
        "all"
    ].time_h


@pytest.mark.parametrize("service_c", [70, 90])
def test_a_cable_at_a_steady_temperature_lasts_as_the_specimens_would(service_c):
    settings, time_h = handed_over(as_csv(*Truth().test(1)), service_c)
    cable = thermal.find_type("XLPE-20kV-1x150-Al")
    tally = Tally([thermal.Circuit(cable, thermal.Installation())], settings)
    tally.add(np.ones((2, 1)), np.full((2, 1), float(service_c)), 1.0)
    (used,) = tally.life_used_per_year()
    assert 8766 / used.value == pytest.approx(time_h.value)
    assert [8766 / used.upper, 8766 / used.lower] == pytest.approx([time_h.lower, time_h.upper], rel=0.01)


@pytest.mark.parametrize(
    "text", [as_csv(*Truth().test(1, [135])), "temperature_c,time_h\n120,5300\n135,1500\n"]
)
def test_a_test_with_no_bounds_on_its_constants_hands_over_none(text):
    with pytest.raises(NoEstimateError):
        handed_over(text, 90)
