"""`coordinate_systems.py PROJ_DB` renews the list of coordinate systems in resources/coordinates from PROJ's."""

import csv
import gzip
import io
import sqlite3
import sys
from pathlib import Path

_RESULT = Path(__file__).parents[1] / "resources" / "coordinates" / "systems.csv.gz"
_MERCATOR = ("EPSG:3395", "EPSG:3785", "EPSG:3857", "EPSG:900913", "ESRI:54004")
_QUERY = """
    SELECT s.auth_name || ':' || s.code, u.name, u.conv_factor, s.name, (
        SELECT group_concat(alt_name, ' ') FROM alias_name n
        WHERE n.table_name = '{0}' AND n.auth_name = s.auth_name AND n.code = s.code AND n.source = 'ESRI'
    )
    FROM {0} s
    JOIN axis a ON a.coordinate_system_auth_name = s.coordinate_system_auth_name
        AND a.coordinate_system_code = s.coordinate_system_code AND a.coordinate_system_order = 1
    JOIN unit_of_measure u ON u.auth_name = a.uom_auth_name AND u.code = a.uom_code
    WHERE s.auth_name IN ('EPSG', 'ESRI')
    ORDER BY s.deprecated, s.auth_name, s.code
"""


def main(database: Path) -> None:
    """Write each system's code, its unit and its names in Esri's software. Those that are current come first."""
    connection, stream = sqlite3.connect(database), io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["code", "unit", "names"])
    for code, unit, _, name, aliases in connection.execute(_QUERY.format("geodetic_crs")):
        if unit.startswith("degree"):
            writer.writerow([code, "degrees", name if code.startswith("ESRI") else aliases])
    for code, _, unit_m, name, aliases in connection.execute(_QUERY.format("projected_crs")):
        names = name if code.startswith("ESRI") else aliases
        # The other projections of the whole world have no unit that is true on the ground.
        worldwide = name.startswith(("World", "Sphere", "WGS 84 / World", "WGS 84 / Plate", "WGS 84 / PDC"))
        if code in _MERCATOR or not worldwide:
            writer.writerow([code, "mercator" if code in _MERCATOR else f"{unit_m:.12g}", names])
    _RESULT.write_bytes(gzip.compress(stream.getvalue().encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
