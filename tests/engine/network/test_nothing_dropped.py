"""Controllers against pandapower's time series, loads given as power, and the doubts on what cannot be used."""

import numpy as np
import pandas as pd
import pytest
from pandapower.control import ConstControl, ContinuousTapControl
from pandapower.timeseries import DFData, OutputWriter, run_timeseries

from cablelife.engine.assets import columns as assets
from cablelife.engine.network import columns as col
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.scenarios import Case
from cablelife.engine.network.study import study
from cablelife.engine.progress import silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks.network.view import study_notes
from support.network import feeder, project_of

LOAD, SUN = [1.0, 2.0, 6.0, 2.5], [5.0, 4.0, 0.0, 1.0]
HOURS = pd.date_range("2025-06-01", periods=5, freq="h")
AMPERES_PER_MVA = 1000 / (10 * 3**0.5)
LIST = "cable,cable_type,system_kv\nK2,NAKBA 3x95,10\n"
RING = "cable,from,to,length_m,cable_type,system_kv,open\nA,S,T,900,NAKBA 3x150,10,{}\nB,T,U,400,NAKBA 3x95,10,{}\n"
LOADS = "station,supply,peak_mw\nS,1,\nT,0,1\nU,0,1\n"


def outcome(project):
    """Return the peak currents, and the topics of the doubts."""
    context = Context(project)
    studied = context.shared(study)
    doubts = [note.topic for note in (*studied.doubts, *study_notes(context)) if note.kind == "doubt"]
    return studied.year(Case(), silent).peak_current_a, doubts


def of_tables(**texts):
    specs = {"cables": assets.CABLES, "stations": assets.STATIONS, "logged": col.SCADA}
    steady = read_text("time,load\n2025-01-01 00:00,1\n2025-01-01 01:00,1\n", col.PROFILES)
    return Project().with_tables(steady, *(read_text(text, specs[name]) for name, text in texts.items()))


def control(net, table, index, values, steps=None, **options):
    ConstControl(net, table, "p_mw", index, "a", DFData(pd.DataFrame({"a": values}, steps)), **options)


def shifted(net):
    control(net, "load", 4, LOAD)
    control(net, "sgen", 0, SUN, [1, 2, 3, 4])
    return [1, 2, 3], ["uneven_profiles"]


def reversed_and_scaled(net):
    control(net, "load", 4, LOAD, scale_factor=0.5)
    control(net, "load", 3, LOAD[::-1], [3, 2, 1, 0])
    control(net, "load", 0, [9.0], [77], in_service=False)
    return range(4), []


def dated(net):
    control(net, "load", 4, LOAD, HOURS[:4][::-1])
    control(net, "sgen", 0, SUN, HOURS[1:])
    return list(HOURS[1:4]), ["uneven_profiles"]


def named_and_overruled(net):
    control(net, "load", 4, LOAD, list("wxyz"), order=2)
    control(net, "load", 4, [9.0] * 4, list("zyxw"), order=1)
    control(net, "sgen", 0, SUN, list("yzwx"))
    return list("wxyz"), []


def unbounded_tap(net):
    ContinuousTapControl(net, 0, 1.2, check_tap_bounds=False)
    control(net, "load", 4, LOAD[:2])
    return range(2), []


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("change", [shifted, reversed_and_scaled, dated, named_and_overruled, unbounded_tap])
def test_controllers_act_as_in_run_timeseries(change):
    steps, expected_doubts = change(net := feeder())
    peaks_a, doubts = outcome(project_of(net))
    writer = OutputWriter(net, log_variables=[("res_line", "i_ka")])
    with quietly():
        run_timeseries(net, steps, verbose=False, numba=False)
    assert peaks_a == pytest.approx(1000 * writer.output["res_line.i_ka"].max().to_numpy(), abs=0.05)
    assert doubts == expected_doubts


@pytest.mark.parametrize("lost", ["other steps", "missing load", "set point"])
def test_a_controller_that_is_not_followed_is_a_doubt(lost):
    control(net := feeder(), "load", 4, LOAD)
    if lost == "set point":
        ConstControl(net, "ext_grid", "vm_pu", 0, "a", DFData(pd.DataFrame({"a": [1.0] * 4})))
    else:
        control(net, "load", 3, LOAD, HOURS[:4] if lost == "other steps" else None)
    if lost == "missing load":
        net.load = net.load.drop(3)
    assert outcome(project_of(net))[1] == ["parts_not_followed"]


@pytest.mark.parametrize(
    ("headers", "cells", "mva", "doubts"),
    [
        ("K2 [MW]", "1.9", 2, []),
        ("K2 (kW)", "-1900", 2, []),
        ("K2_kVA", "2000", 2, []),
        ("K2 MVA,K2 [kV]", "2,10.2", 2, []),
        ("K2 P [MW],K2 Q [Mvar]", "1.6,1.2", 2, []),
        ("K2 [kWh]", "475", 2, []),
        ("K2 [MW],K2 [A]", f"9,{AMPERES_PER_MVA}", 1, []),
        ("K2 [MVA],Elsewhere [MVA]", "2,3", 2, ["unmatched_currents"]),
    ],
)
def test_a_logged_power_is_converted_at_the_cables_voltage(headers, cells, mva, doubts):
    logged = f"time,{headers}\n2025-01-01 00:00,{cells}\n2025-01-01 00:15,{cells}\n"
    assert outcome(of_tables(cables=LIST, logged=logged)) == (pytest.approx([mva * AMPERES_PER_MVA]), doubts)


def test_a_power_with_no_voltage_is_a_doubt():
    logged = "time,K2 [MVA]\n2025-01-01 00:00,1\n2025-01-01 00:15,1\n"
    assert outcome(of_tables(logged=logged))[1] == ["assumed_voltage"]
    assert outcome(of_tables(cables="cable,Peak load (MVA)\nK2,1\n"))[1] == ["assumed_voltage"]


@pytest.mark.parametrize(("unit", "value"), [("kW", 1900), ("MW", 1.9), ("kVA", 2000), ("MVA", 2)])
def test_peak_loads_of_cables_and_stations_in_any_unit_of_power(unit, value):
    cables = f"cable,cable_type,system_kv,Peak load ({unit})\nK2,NAKBA 3x95,10,{value}\n"
    assert outcome(of_tables(cables=cables)) == (pytest.approx([2 * AMPERES_PER_MVA]), [])
    stations = f"station,supply,Peak load ({unit})\nS,1,\nT,0,0\nU,0,{value}\n"
    expected_a = pytest.approx(np.full(2, 2 * AMPERES_PER_MVA), rel=0.02)
    assert outcome(of_tables(cables=RING.format(0, 0), stations=stations)) == (expected_a, [])


@pytest.mark.parametrize(("closed", "opened"), [("closed", "open"), ("NC", "NO")])
def test_open_points_in_words(closed, opened):
    cables = RING.format(closed, closed) + f"C,U,S,500,NAKBA 3x95,10,{opened}\n"
    peaks_a, doubts = outcome(of_tables(cables=cables, stations=LOADS))
    assert (peaks_a, doubts) == (pytest.approx([122, 61, 0], abs=2), [])


@pytest.mark.parametrize(
    ("texts", "topic"),
    [
        ({"cables": RING.format(0, 0), "stations": LOADS.replace("T,0,1", "T,0,")}, "no_station_load"),
        ({"cables": RING.format(0, 0), "stations": LOADS.replace("T,0,1\n", "")}, "unlisted_stations"),
        ({"cables": RING.format(0, 0) + "C,U,T,,NAKBA 3x95,10,0\n", "stations": LOADS}, "unusable_cables"),
        ({"cables": "cable,system_kv,peak_load_a\nA,10,100\nB,10,\n"}, "unusable_cables"),
        ({"cables": "cable,peak_load_a,year_laid\nA,100,1900\nB,100,1980\n"}, "placeholder_year"),
        (
            {"logged": "time,A1 [A]\n" + "".join(f"2025-01-01 0{hour}:00,1\n" for hour in "0189")},
            "gaps_left_out",
        ),
    ],
)
def test_what_is_left_out_is_a_doubt(texts, topic):
    assert outcome(of_tables(**texts))[1] == [topic]


def test_an_amount_that_may_be_thousands_is_refused(run):
    with pytest.raises(SystemExit):
        run("network", LIST, "--cost-per-km", "150.000")


def test_an_index_is_no_cable_and_a_loggers_nines_are_a_doubt():
    rows = "".join(f"{row},2025-01-01 {row:02}:00,{200 if row else 9999},50\n" for row in range(24))
    cables = "cable,system_kv\nK2,10\nRing (north),10\n"
    project = of_tables(cables=cables, logged=f"Row,time,K2 [A],Ring (north)\n{rows}")
    assert outcome(project) == (pytest.approx([9999, 50]), ["profile_spikes"])
