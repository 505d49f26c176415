"""The map shows what the other tasks say, the strip follows the route, and results go back under the user's keys."""

import csv
import json
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from cablelife.engine.assets.columns import CABLES, FAULTS, SECTION
from cablelife.engine.assets.register import cable_register, read_register
from cablelife.engine.errors import InputError
from cablelife.engine.fleet.settings import TypedSettings
from cablelife.engine.importing.attempt import Request, attempt
from cablelife.engine.network.peaks import peak_loads_by_cable
from cablelife.engine.plan.settings import CHOICES, BudgetSettings, PriceSettings
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import ResultTable, notes_in
from cablelife.engine.report.figure import Line, Points
from cablelife.engine.report.map_figure import MapFigure
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, read_table, read_text
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.visit.columns import DISCHARGES
from cablelife.engine.tasks.cables import gis_export, strip
from cablelife.engine.tasks.cables import map as cable_map
from cablelife.engine.tasks.cables.map import MapSettings
from support.tandelta import steps

GIS = Path(__file__).parents[2] / "data" / "gis"
TODAY = date(2026, 1, 5)
ASSUMED = TypedSettings(used=True, rate_per_km_year=0.1, shape=1)


def opened(name, **options):
    """Return a project with a sample as its register, as the window imports it."""
    result = attempt(
        DataFile.open(GIS / name), Request([CABLES], spec=CABLES, options=ReadOptions(**options))
    )
    return Project().with_tables(result.table_for_project("replace"))


def map_of(project, results=None, **settings):
    blocks = cable_map.build(
        Context(project.with_settings(MapSettings(**settings)), results=results, today=TODAY)
    )
    return blocks, next(block for block in blocks if isinstance(block, MapFigure))


def labels(figure):
    return [figure.series[index].label.partition(" (")[0] for index in figure.series_index[:3]]


def test_the_map_is_true_to_scale_and_its_stations_stand_at_the_ends():
    for project in (opened("degrees.geojson"), opened("feet.shp"), opened("layers.gpkg.zip", sheet="cables")):
        blocks, figure = map_of(project, colour_by="age")
        places = dict(zip(figure.places.names, figure.places.points, strict=True))
        assert places["Süd"] - places["Mühle"] == pytest.approx([410, 600], abs=1)
        assert places["Ost"] - places["Süd"] == pytest.approx([1000, 0], abs=1)
        assert labels(figure) == ["60 years or more", "15 to 30 years", "15 to 30 years"]
        assert "no_geometry" in [note.topic for note in blocks[0].notes]


def test_each_colouring_shows_its_data_or_says_that_they_are_missing():
    project, results = opened("feet.shp"), Results()
    for missing in ("grade", "action", "loading"):
        blocks, figure = map_of(project, results, colour_by=missing)
        assert f"cannot be coloured by {missing}" in blocks[0].text and not figure.series_index.any()
    assert peak_loads_by_cable not in results.entries
    tests = table_of(MEASUREMENTS, [*steps(60, cable="K2", date="2025-06-01")])
    project = project.with_tables(tests).with_settings(ASSUMED)
    assert labels(map_of(project, colour_by="grade")[1])[1:] == [
        "Not tested, or not graded",
        "Action required",
    ]
    assert labels(map_of(project, colour_by="action")[1])[1:] == ["Nothing due", "Work needed, not planned"]
    prices = PriceSettings(cost_per_km=1e5, fault_cost=1)
    planned = project.with_tables(Table.of(CHOICES, {"cable": ["K2"], "replace_in": [2027]}))
    figure = map_of(planned.with_settings(BudgetSettings(budget=1e6), prices), colour_by="action")[1]
    assert labels(figure)[1:] == ["Nothing due", "Replace after 2026"]
    # K1 has 0.8 km at 0.1 faults a year for each, so its chance in five years is near 1 − exp(−0.4).
    figure = map_of(project)[1]
    assert labels(figure)[:2] == ["25 to 50 %"] * 2 and "assumed" in figure.labels


def test_a_search_goes_to_what_it_finds():
    blocks, figure = map_of(opened("feet.shp"), search="k2")
    assert figure.faded.tolist() == [True, True, False, True]
    assert np.diff(figure.x.limits) == pytest.approx(1000, abs=1) and list(blocks[-1].cables) == ["K2"]
    assert map_of(opened("feet.shp"), search="nakba mühle")[1].faded.tolist() == [False, True, True, True]
    blocks, figure = map_of(opened("feet.shp"), search="K9")
    assert "finds nothing" in blocks[0].text and not figure.faded.any()


def test_the_map_asks_for_a_unit_that_nothing_tells():
    project = opened("source.csv")
    blocks, _ = map_of(project)
    assert [note.topic for note in blocks[0].doubts] == ["coordinate_unit"]
    question = next(block for block in blocks if isinstance(block, ResultTable))
    project = question.links[[row[0] for row in question.rows].index("feet")].edit(project)
    assert cable_register(Context(project)).length_km[1] == pytest.approx(0.3048)
    assert not [note for note in notes_in(map_of(project)[0]) if note.kind == "doubt"]


def test_lines_of_two_systems_are_measured_but_never_mixed(tmp_path):
    rows = [
        f'K{n};"SRID={code};LINESTRING (500000 {n}000, 500100 {n}000)"'
        for n, code in enumerate((25832, 25832, 2263), 1)
    ]
    project = Project().with_tables(read_text("\n".join(["Cable;WKT", *rows]), CABLES))
    assert cable_register(Context(project)).length_km == pytest.approx([0.1, 0.1, 0.03048006])
    blocks, figure = map_of(project)
    assert figure.lines.has_line.tolist() == [True, True, False]
    assert "other_system" in [note.topic for note in blocks[0].notes]
    with pytest.raises(InputError, match="several coordinate systems"):
        gis_export.save(Context(project), tmp_path / "a.geojson")


def test_the_strip_follows_the_route_and_places_only_what_is_located(monkeypatch):
    register = {
        "cable": ["A", "A", "A", "B"],
        "section": ["middle", "last", "first", "other"],
        "from": ["P", "P", "P", "Q"],
        "to": ["Q", "Q", "Q", "R"],
        "insulation": ["PILC", "XLPE", "XLPE", "XLPE"],
        "length_m": [200, 300, 100, 50],
        "geometry": [
            f"LINESTRING ({a} 900, {b} 900)" for a, b in ((300, 100), (600, 300), (100, 0), (600, 650))
        ],
    }
    faults = {"cable": ["A"] * 2, SECTION.name: ["last", None], "date": ["2020-01-01", "2021-01-01"]}
    sites = Table.of(DISCHARGES, {"cable": ["A", "A", "B"], "place_m": [212, None, 5]})
    project = Project().with_tables(Table.of(CABLES, register), Table.of(FAULTS, faults), sites)
    figure, table = strip.about_cable(Context(project), 0)
    assert [row[0] for row in table.rows] == ["first", "middle", "last"]
    bars = [(bar.label, *bar.x) for bar in figure.series if isinstance(bar, Line)]
    assert bars == [("XLPE", 0, 100), ("PILC", 100, 300), ("XLPE", 300, 600)]
    marks = {points.label: list(points.x) for points in figure.series if isinstance(points, Points)}
    assert marks["Fault"] == [450] and marks["Fault, place not known"][0] > 600
    assert marks["Partial discharge"] == [212]


def test_geojson_goes_back_under_the_users_keys_in_the_files_own_coordinates(tmp_path):
    project, path = opened("layers.gpkg.zip", sheet="cables").with_settings(ASSUMED), tmp_path / "out.geojson"
    gis_export.save(Context(project, today=TODAY), path)
    written = json.loads(path.read_text(encoding="utf-8"))
    assert (
        written["crs"]["properties"]["name"].endswith("EPSG::3857")
        and "not longitude" in written["description"]
    )
    rows = [feature["properties"] for feature in written["features"]]
    assert [(row["SECTION_ID"], row["REMARK"]) for row in rows] == [
        (11, "=1+1"),
        (12, "007"),
        (13, "1.10"),
        (14, None),
    ]
    assert (
        rows[2]["cl_cable_faults_5y"] == pytest.approx(0.5, rel=1e-3) and "assumed" in rows[2]["cl_caution"]
    )
    assert [feature["geometry"] and feature["geometry"]["type"] for feature in written["features"]] == [
        *("LineString", "MultiLineString", "LineString", None)
    ]
    before, after = (
        read_register(table).sections
        for table in (
            project.tables["cables"],
            read_table(
                path, CABLES, ReadOptions(units={"SHAPE_Length": "m"}, columns={"SHAPE_Length": "length_m"})
            ),
        )
    )
    assert np.array_equal(after.routes.lines.points, before.routes.lines.points) and after.keys == before.keys


@pytest.mark.parametrize(
    ("name", "has_crs"), [("degrees.geojson", False), ("feet.shp", True), ("source.csv", True)]
)
def test_an_export_opens_again_as_the_same_register(tmp_path, name, has_crs):
    project = opened(name).with_settings(ASSUMED)
    for suffix in gis_export.KINDS:
        gis_export.save(Context(project), path := tmp_path / f"out{suffix}")
        table = read_table(path, CABLES)
        before, after = (read_register(each).sections for each in (project.tables["cables"], table))
        assert after.length_km == pytest.approx(before.length_km, nan_ok=True) and not table.source.doubts
        assert [note.topic for note in after.notes] == [note.topic for note in before.notes]
    assert ("crs" in json.loads((tmp_path / "out.geojson").read_bytes())) == has_crs
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as stream:
        assert next(csv.DictReader(stream))["REMARK"] == "'=1+1"
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["G2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
