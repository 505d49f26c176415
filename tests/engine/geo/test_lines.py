"""Geometry is read and measured rightly, against closed forms and published lengths."""

import math

import numpy as np
import pytest

from cablelife.engine.geo.ends import chain_ends, turned_to_places
from cablelife.engine.geo.systems import DEGREES, MERCATOR, METRES, US_FOOT_M, system_named
from cablelife.engine.geo.wkt import line_text, read_wkt


def length_m(text, system=METRES):
    return read_wkt([text]).lines.lengths_m(system)[0]


def test_degrees_are_measured_on_the_ellipsoid():
    quarter_meridian = line_text([[(10, latitude) for latitude in np.linspace(0, 90, 901)]])
    assert length_m(quarter_meridian, DEGREES) == pytest.approx(10_001_965.729, abs=0.5)
    assert length_m("LINESTRING (179.5 0, -179.5 0)", DEGREES) == pytest.approx(111_319.491, abs=0.01)
    # Flinders Peak to Buninyong, the usual worked example of Vincenty's formula.
    line = "LINESTRING (144.42486789 -37.95103342, 143.92649553 -37.65282114)"
    assert length_m(line, DEGREES) == pytest.approx(54_972.271, rel=1e-5)


def test_mercator_gives_the_lengths_of_the_same_lines_in_degrees():
    rng = np.random.default_rng(1)
    routes = rng.uniform((-179, -75), (179, 75), (50, 1, 2)) + rng.normal(0, 0.003, (50, 4, 2))
    x, y = np.radians(routes).transpose(2, 0, 1)
    projected = 6_378_137 * np.stack([x, np.log(np.tan(np.pi / 4 + y / 2))], axis=2)
    degrees, mercator = (
        read_wkt([line_text([route]) for route in each.tolist()]).lines for each in (routes, projected)
    )
    assert mercator.lengths_m(MERCATOR) == pytest.approx(degrees.lengths_m(DEGREES), rel=1e-8)


@pytest.mark.parametrize(
    ("text", "expected_m"),
    [
        ("linestring(0 0,3 4)", 5),
        ("SRID=25832;LINESTRING ZM (0 0 1 2, 3 4 50 2)", 5),
        ("LineStringZ (0 0 1, 3e0 -4 50)", 5),
        ("MULTILINESTRING ((0 0, 3 4), EMPTY, (100 0, 100 2))", 7),
        ("GEOMETRYCOLLECTION (POLYGON ((0 0, 9 0, 9 9, 0 0)), LINESTRING (0 0, 3 4))", 5),
        ("CIRCULARSTRING (0 0, 10 10, 20 0)", 10 * math.pi),
        ("COMPOUNDCURVE ((0 -5, 0 0), CIRCULARSTRING (0 0, 20 0, 10 10))", 5 + 15 * math.pi),
    ],
)
def test_every_kind_of_line_is_measured(text, expected_m):
    assert length_m(text) == pytest.approx(expected_m, rel=2e-4)


def test_a_faulty_cell_spoils_no_other():
    good, faulty = (
        "LINESTRING (0 0, 3 4)",
        ["LINESTRING (0 0, 3)", "LINESTRING (0 0, 3 4 5)", "LINESTRING (0 0, 1 nan)"],
    )
    faulty += [
        "MULTILINESTRING ((0 0, 1 1), (a b, 1 1))",
        "LINESTRING (0 0, 3 4",
        "north",
        "LINESTRING (0,5 1, 2 3)",
    ]
    lineless = ["", "LINESTRING EMPTY", "POINT (1 2)", "POLYGON ((0 0, 1 0, 1 1, 0 0))", "LINESTRING (1 1)"]
    texts = [text for other in (*faulty, *lineless) for text in (other, good)]
    lines, unreadable = read_wkt(texts)
    assert lines.lengths_m(METRES)[1::2].tolist() == [5] * (len(texts) // 2)
    assert not lines.has_line[::2].any()
    assert unreadable[::2].tolist() == [True] * len(faulty) + [False] * len(lineless)


_GEOGRAPHIC = 'GEOGCS["GCS_X",DATUM["D",SPHEROID["S",6378137,298.257]],UNIT["Degree",0.0174532925199433]]'


@pytest.mark.parametrize(
    ("text", "kind", "unit_m", "code"),
    [
        ("urn:ogc:def:crs:OGC:1.3:CRS84", "degrees", 1, "EPSG:4326"),
        ("http://www.opengis.net/def/crs/EPSG/0/25832", "plane", 1, "EPSG:25832"),
        ("EPSG:2222", "plane", 0.3048, "EPSG:2222"),
        ("EPSG:102718", "plane", US_FOOT_M, "ESRI:102718"),
        ("EPSG:102100", "mercator", 1, "EPSG:3857"),
        ("EPSG:32662", "unknown", 1, "EPSG:32662"),
        (_GEOGRAPHIC, "degrees", 1, ""),
        (f'PROJCS["British_National_Grid",{_GEOGRAPHIC},UNIT["Meter",1.0]]', "plane", 1, "EPSG:27700"),
        (f'PROJCS["British_National_Grid",{_GEOGRAPHIC},UNIT["Foot",0.3048]]', "plane", 0.3048, ""),
        (
            f'PROJCS["Town",{_GEOGRAPHIC},UNIT["Chain",20.1168]],VERTCS["H",UNIT["Meter",1]]',
            "plane",
            20.1168,
            "",
        ),
        (
            f'PROJCS["Web",{_GEOGRAPHIC},PROJECTION["Mercator_Auxiliary_Sphere"],UNIT["Meter",1]]',
            "mercator",
            1,
            "",
        ),
    ],
)
def test_a_system_gives_its_unit_and_survives_as_a_cell(text, kind, unit_m, code):
    for system in (system_named(text), system_named(system_named(text).text)):
        assert (system.kind, system.unit_m, system.code) == (kind, pytest.approx(unit_m, rel=1e-8), code)


def test_stations_are_found_however_the_lines_are_drawn_and_ordered():
    rng = np.random.default_rng(2)
    points = np.cumsum(rng.uniform(20, 100, (61, 2)), axis=0)
    order = rng.permutation(60)
    texts = [line_text([points[[row, row + 1]][:: rng.choice([1, -1])].tolist()]) for row in order]
    places = np.column_stack([np.arange(20), np.arange(1, 21)])
    ends = turned_to_places(chain_ends(read_wkt(texts).lines, order // 3, 20), places)
    assert ends == pytest.approx(points[3 * places])
