"""A simulated network of 100,000 sections: reading it, and the time of each frame while its map is dragged.

A frame is one move of the map with all that the window then does: painting, and any drawing that goes on meanwhile.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyqtgraph as pg
import shapefile
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.assets.register import read_register
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.map_figure import MapFigure
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.cables import gis_export
from cablelife.engine.tasks.cables import map as cable_map
from cablelife.gui.plots.map_canvas import MapCanvas
from cablelife.gui.plots.map_drawing import MapStyle
from timing import shown

FIELDS = ("SECTION_ID", "CIRCUIT_ID", "FROM", "TO", "CABLE_TYPE", "YEAR_LAID")
WIDTH_PX, HEIGHT_PX = 912, 520


def network(size):
    """Return the rows and the routes of feeders of 10 cables, each of 4 sections of 5 straight pieces."""
    random, feeders = np.random.default_rng(1), size // 40
    heading = random.uniform(0, 7, (feeders, 1)) + np.cumsum(random.normal(0, 0.15, (feeders, 201)), axis=1)
    steps = random.uniform(10, 50, (feeders, 201, 1)) * np.stack([np.cos(heading), np.sin(heading)], axis=2)
    supplies = random.normal((560_000, 5_700_000), (22_000, 12_000), (feeders // 10 + 1, 2))
    paths = (supplies[np.arange(feeders) // 10, None] + np.cumsum(steps, axis=1)).round(2)
    years = random.integers(1955, 2025, size).tolist()
    rows = [
        (
            f"S{i}",
            f"K{i // 4}",
            f"ST{i // 4 - 1}" if i % 40 > 3 else f"UW{i // 400}",
            f"ST{i // 4}",
            "NAKBA",
            years[i],
        )
        for i in range(size)
    ]
    return rows, [paths[i // 40, i % 40 * 5 : i % 40 * 5 + 6].tolist() for i in range(size)]


def write(folder, rows, routes):
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(FIELDS, row, strict=True)),
            "geometry": {"type": "LineString", "coordinates": route},
        }
        for row, route in zip(rows, routes, strict=True)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    (folder / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    with shapefile.Writer(folder / "a") as writer:
        for name in FIELDS:
            writer.field(name, "N" if name == "YEAR_LAID" else "C", 12)
        for row, route in zip(rows, routes, strict=True):
            writer.record(*row)
            writer.line([route])


def timed(job, work):
    start = time.perf_counter()
    result = work()
    print(f"| {job} | {shown(time.perf_counter() - start)} |")
    return result


def frames(move, count):
    """Return the median and the longest time of a frame."""
    times = []
    for step in range(count):
        start = time.perf_counter()
        move(12 * np.cos(step / 20), 8 * np.sin(step / 20))
        QApplication.processEvents()
        times.append(time.perf_counter() - start)
    return f"{shown(np.median(times))} | {shown(max(times))}"


def until_sharp(canvas):
    start = time.perf_counter()
    while not canvas.sharp:
        QApplication.processEvents()
    return shown(time.perf_counter() - start)


def plain_plot(figure, width_px):
    """Return a plot with one curve for each colour. With no width it has hairlines, which are the fastest."""
    plot, lines = pg.PlotWidget(), figure.lines
    for index, series in enumerate(figure.series):
        points = figure.series_index[lines.point_rows] == index
        pen = pg.mkPen(MapStyle.paper().colour(series.colour), width=width_px)
        plot.addItem(pg.PlotCurveItem(*lines.points[points].T, connect=lines.continues[points], pen=pen))
    plot.setAspectLocked()
    plot.resize(WIDTH_PX, HEIGHT_PX)
    plot.show()
    QApplication.processEvents()
    return plot


def main(size):
    application = QApplication([])
    print("| Job | Time |\n|---|---|")
    with tempfile.TemporaryDirectory() as name:
        write(folder := Path(name), *network(size))
        timed("Read a shapefile", lambda: read_table(folder / "a.shp", CABLES))
        table = timed("Read GeoJSON", lambda: read_table(folder / "a.geojson", CABLES))
        timed("Measure the lengths", lambda: read_register(table).sections.routes)
        context = Context(Project().with_tables(table).with_settings(cable_map.MapSettings(colour_by="age")))
        blocks = timed("From the table to the map", lambda: cable_map.build(context))
        timed("Write GeoJSON", lambda: gis_export.save(context, folder / "b.geojson"))
    figure = next(block for block in blocks if isinstance(block, MapFigure))
    canvas = MapCanvas(figure)
    canvas.resize(WIDTH_PX, HEIGHT_PX)
    canvas.show()
    print(f"| Draw the whole map | {until_sharp(canvas)} |")
    timed("Find the cable under the mouse", lambda: canvas.row_at(QPointF(WIDTH_PX / 2, HEIGHT_PX / 2)))
    print("\n| Dragging | Median frame | Longest frame |\n|---|---|---|")
    print(f"| CableLife, the whole map | {frames(canvas.pan, 250)} |")
    canvas.zoom(7)
    until_sharp(canvas)
    print(f"| CableLife, a tenth of its width | {frames(canvas.pan, 250)} |")
    canvas.close()
    for width_px in (1, 2):
        plot = plain_plot(figure, width_px)
        box = plot.getViewBox()
        moved = frames(lambda x, y, box=box: box.translateBy(np.multiply((x, y), box.viewPixelSize())), 8)
        print(f"| pyqtgraph, the whole map, lines of {width_px} px, not smoothed | {moved} |")
        plot.close()
    application.quit()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
