"""The files of a GIS open as registers, with true lengths, or are refused with the cause."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.assets.register import read_register
from cablelife.engine.errors import InputError
from cablelife.engine.tables.cells import file as cells_file
from cablelife.engine.tables.options import ReadOptions, UnsettledError
from cablelife.engine.tables.reading import DataFile, draft_table, read_table, read_text

GIS = Path(__file__).parents[2] / "data" / "gis"
# On its central meridian, UTM draws the ground at a scale of 0.9996.
GROUND_M = np.array([500, 300, 1000, np.nan]) / 0.9996


def sections_of(path, **options):
    return read_register(read_table(path, CABLES, ReadOptions(**options))).sections


def topics(sections):
    return {note.topic: note.kind for note in sections.notes}


@pytest.fixture
def loose(tmp_path):
    for part in GIS.glob("feet.*"):
        shutil.copy(part, tmp_path)
    return tmp_path / "feet.shp"


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize(
    ("name", "options", "expected_m"),
    [
        ("degrees.geojson", {}, GROUND_M),
        ("feet.shp", {}, 0.9996 * GROUND_M),
        ("feet.prj", {}, 0.9996 * GROUND_M),
        ("layers.gpkg.zip", {"sheet": "cables"}, GROUND_M),
    ],
)
def test_each_format_gives_the_same_register(name, options, expected_m):
    sections = sections_of(GIS / name, **options)
    assert 1000 * sections.length_km == pytest.approx(expected_m, rel=3e-5, nan_ok=True)
    assert sections.keys == ["11", "12", "13", "14"] and sections.cable_names == ["K1", "K1", "K2", "K3"]
    assert sections.stations[0] == ["Mühle", "Mühle", "Süd", "Ost"]
    assert sections.year_laid.tolist() == [1961, 1998, 2005, 1970]
    assert "doubt" not in topics(sections).values()


def test_of_several_layers_one_is_asked_for_and_what_is_no_line_is_set_aside():
    with pytest.raises(UnsettledError) as asked:
        sections_of(GIS / "layers.gpkg.zip")
    assert list(asked.value.questions[0].choices) == ["cables", "mixed"]
    sections = sections_of(GIS / "layers.gpkg.zip", sheet="mixed")
    assert sections.cable_names == ["A1", "A2", "A3"]
    assert 1000 * sections.length_km == pytest.approx([100 + 100 * np.pi, np.nan, 50], rel=2e-4, nan_ok=True)
    assert any("2 features" in note for note in sections.table.source.notes)


def test_a_shapefile_is_kept_whole_and_needs_no_index(loose):
    kept = DataFile.open(loose)
    loose.with_suffix(".shx").unlink()
    expected = sections_of(loose).wkt
    shutil.rmtree(loose.parent)
    assert read_register(draft_table(DataFile(kept.data, kept.name), CABLES).table).sections.wkt == expected


def test_a_row_that_is_marked_as_deleted_takes_its_shape_with_it(loose):
    data = bytearray(loose.with_suffix(".dbf").read_bytes())
    data[int.from_bytes(data[8:10], "little")] = ord("*")
    loose.with_suffix(".dbf").write_bytes(data)
    assert 1000 * sections_of(loose).length_km[:2] == pytest.approx([300, 1000], rel=1e-6)


@pytest.mark.parametrize(
    ("stated", "encoding", "name"),
    [("ANSI 1251", "cp1251", "Мельн"), ("", "utf-8", "Łód"), ("UTF-8", "cp1252", "Café")],
)
def test_a_shapefile_is_read_in_its_encoding(loose, stated, encoding, name):
    table = loose.with_suffix(".dbf")
    data = table.read_bytes().replace("Süd".encode("cp1252"), b"Sud")
    table.write_bytes(data.replace("Mühle".encode("cp1252"), name.encode(encoding).ljust(5)))
    loose.with_suffix(".cpg").write_text(stated)
    assert sections_of(loose).stations[0][0] == name


def test_incomplete_files_are_refused_with_the_cause(loose, tmp_path):
    def refusal(path):
        with pytest.raises(InputError) as error:
            sections_of(path)
        return str(error.value)

    parts = {f"export/FEET{part.suffix.upper()}": part.read_bytes() for part in GIS.glob("feet.*")}
    assert len(sections_of(zipped(tmp_path / "a.zip", {**parts, "__MACOSX/._FEET.SHP": b"x"}))) == 4
    package = zipfile.ZipFile(GIS / "layers.gpkg.zip").read("layers.gpkg")
    halves = {"a.gpkg": package, "b.zip": (tmp_path / "a.zip").read_bytes()}
    halves |= {name: (GIS / name).read_bytes() for name in ("degrees.geojson", "feet.shp", "feet.dbf")}
    for name, data in halves.items():
        (tmp_path / name).write_bytes(data[: len(data) // 2])
        assert f"“{name}” is damaged or incomplete" in refusal(tmp_path / name)
    loose.with_suffix(".dbf").unlink()
    assert "lacks “feet.dbf”" in refusal(loose)
    (tmp_path / "net.gdb").mkdir()
    for path in (tmp_path / "net.gdb", zipped(tmp_path / "c.zip", {"net.gdb/a00000001.gdbtable": b"x"})):
        assert "File Geodatabase" in refusal(
            path
        ) and "export the layer of cables as a GeoPackage" in refusal(path)


def test_the_limit_of_size_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(cells_file, "MOST_BYTES", 1_000_000)
    with pytest.raises(InputError, match=r"Unpacked, “big\.zip” is larger than 1 MB"):
        DataFile.open(zipped(tmp_path / "big.zip", {"a.shp": bytes(600_000), "a.dbf": bytes(600_000)}))


def test_no_damage_to_a_file_ends_in_a_crash():
    rng = np.random.default_rng(3)
    files = {part.name: part.read_bytes() for part in GIS.glob("feet.*")}
    files["d.geojson"] = (GIS / "degrees.geojson").read_bytes()
    read = 0
    for name in rng.choice(sorted(files), 60):
        damaged = bytearray(files[name])
        damaged[rng.integers(len(damaged))] = rng.integers(256)
        members = {other: data for other, data in files.items() if other[0] == name[0]} | {name: damaged}
        try:
            file = DataFile(zipped(io.BytesIO(), members).getvalue(), "a.zip")
            read += len(read_register(draft_table(file, CABLES).table).sections.length_km) > 0
        except InputError as error:
            assert "“" in str(error)
    assert read > 20


def from_wkt(lengths, scale=1.0, origin=(500_000, 5_700_000), header="Length [m]", prefix=""):
    """Return four sections that are 100 to 400 units long times `scale`, with these given lengths."""
    x, y = origin
    rows = (
        f'K{row};{length};"{prefix}LINESTRING ({x} {y}, {x} {y + 100 * row * scale})"'
        for row, length in enumerate(lengths, 1)
    )
    return read_register(read_text("\n".join([f"Cable;{header};WKT", *rows]), CABLES)).sections


@pytest.mark.parametrize(
    ("scale", "origin", "unit"),
    [(1, (5e5, 57e5), "metres"), (1 / 0.3048, (1e6, 2e5), "feet"), (2, (1e6, 8_399_738), "Web Mercator")],
)
def test_given_lengths_tell_the_unit_of_the_coordinates(scale, origin, unit):
    sections = from_wkt([101, 204, 300, ""], scale, origin)
    assert sections.routes.main_system.unit == unit
    assert 1000 * sections.length_km == pytest.approx([101, 204, 300, 400], rel=3e-3)
    assert topics(sections) == {"length_from_geometry": "routine"}


def test_coordinates_with_nothing_to_go_by_are_a_doubt_unless_they_are_degrees_or_say_their_system():
    assert topics(from_wkt([""] * 4)) == {"coordinate_unit": "doubt"}
    assert 1000 * from_wkt([""] * 4, 1e-5, (9, 0)).length_km[0] == pytest.approx(110.574, rel=1e-5)
    in_feet = from_wkt([""] * 4, prefix="SRID=2263;")
    assert 1000 * in_feet.length_km[0] == pytest.approx(30.48006) and "doubt" not in topics(in_feet).values()


def test_a_length_in_degrees_is_measured_on_the_ground():
    sections = from_wkt([0.001, 0.002, 0.003, 0.004], 1e-5, (9, 0))
    assert 1000 * sections.length_km == pytest.approx(110.574 * np.arange(1, 5), rel=1e-5)
    assert topics(sections) == {"length_in_own_unit": "routine"}


def test_given_lengths_are_checked_against_the_geometry():
    stated = {"prefix": "SRID=25832;"}
    assert topics(from_wkt([328, 656, 984, 1312], **stated)) == {"length_against_geometry": "doubt"}
    assert topics(from_wkt([100, 200, 3000, 400], **stated)) == {"length_far_from_geometry": "caution"}
    assert topics(from_wkt([105, 215, 300, 440], **stated)) == {}


def test_a_point_that_was_never_surveyed_gives_no_length(tmp_path):
    lines = [[[9 + row / 100, 51], [9 + row / 100, 51.001]] for row in range(4)] + [[[9, 51], [0, 0]]]
    features = [
        {
            "type": "Feature",
            "id": f"K{row}",
            "properties": {},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for row, line in enumerate(lines)
    ]
    (tmp_path / "a.json").write_text("\n".join(map(json.dumps, features)))
    sections = sections_of(tmp_path / "a.json")
    assert np.isnan(sections.length_km).tolist() == [False] * 4 + [True]
    assert topics(sections)["faulty_geometry"] == "caution"


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_long_routes_do_not_hide_a_text_files_separator(separator, place):
    route = (
        f"SRID=25832;LINESTRING ({', '.join(f'{500_000 + 10.5 * step} 5700000.25' for step in range(81))})"
    )
    rows = [["Cable", "Type"], *([f"K{number}", "NAKBA"] for number in range(4))]
    for row in rows:
        row.insert(place, "geom" if row is rows[0] else route if separator == "\t" else f'"{route}"')
    sections = read_register(read_text("\n".join(map(separator.join, rows)), CABLES)).sections
    assert sections.cable_names == ["K0", "K1", "K2", "K3"] and sections.length_km == pytest.approx(
        [0.84] * 4
    )


def test_features_of_words_alone_stay_rows_and_a_faulty_one_spoils_no_other():
    lines = ([[37, -122], [37.001, -122]], [[37], [38]], [[37.1, -122], [37.101, -122]])
    features = [
        {
            "properties": {"Naam": "Hoofd straat", "Soort": "cable"},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for line in lines
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    sections = read_register(read_text(text, CABLES)).sections
    assert 1000 * sections.length_km == pytest.approx([110.98, np.nan, 110.98], rel=1e-4, nan_ok=True)
    assert {"faulty_geometry", "system_belied"} <= topics(sections).keys()
