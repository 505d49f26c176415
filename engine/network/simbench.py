"""This module reads SimBench's folder of CSV files into the tables that pandapower would hold."""

import csv
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cablelife.engine.errors import InputError
from cablelife.engine.network.pandapower_file import PlainNetwork, PlainTable, sift_entries

NODES = "Node.csv"
_PROFILES = {
    "load": "LoadProfile",
    "renewables": "RESProfile",
    "powerplants": "PowerPlantProfile",
    "storage": "StorageProfile",
}
_UNREAD_TABLES = ("Transformer3W", "Shunt")
_PLANT_SUFFIXES = {"RES": "RES", "PowerPlant": "PP", "ExternalNet": "ExtNet"}
"""What the columns of power end in, in each table of plants."""
Row = dict[str, Any]


def folder_files(folder: Path) -> list[Path]:
    """Return the CSV files that a SimBench folder's checksum covers, in order. Any other folder has none."""
    return sorted(folder.glob("*.csv")) if (folder / NODES).is_file() else []


def _rows(folder: Path, name: str) -> list[Row]:
    if not (path := folder / f"{name}.csv").is_file():
        return []
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return [
            {key: None if cell in ("NULL", "") else cell for key, cell in row.items()}
            for row in csv.DictReader(file, delimiter=";")
        ]


def _frame(rows: list[Row]) -> PlainTable:
    return PlainTable(
        list(range(len(rows))), {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}
    )


def read_folder(folder: Path) -> PlainNetwork:
    """Return the network in a SimBench folder. A refusal completes the sentence “The file cannot be used:”."""
    if not (folder / NODES).is_file():
        raise InputError(f"it is a folder with no {NODES}, so it is not in SimBench's format.")
    try:
        entries = {name: _frame(rows) for name, rows in _tables(partial(_rows, folder)).items()}
        profiles = {key: _frame(_rows(folder, name)).columns for key, name in _PROFILES.items()}
    except (KeyError, TypeError, ValueError, csv.Error) as error:
        raise InputError(f"its SimBench tables lack a value, or have a bad one: {error}.") from None
    plain = sift_entries({**entries, "version": "3.0.0", "f_hz": 50.0}, profiles)
    plain.embedded.unused += [f"SimBench table {name}" for name in _UNREAD_TABLES if _rows(folder, name)]
    return plain


def _tables(read: Callable[[str], list[Row]]) -> dict[str, list[Row]]:
    """Return the rows of each of pandapower's tables. `read` gives those of one of SimBench's."""
    nodes = read("Node")
    places = {row["id"]: [float(row["x"]), float(row["y"])] for row in read("Coordinates")}
    bus = {row["id"]: index for index, row in enumerate(nodes)}
    line_types, trafo_types = (
        {row["id"]: row for row in read(f"{name}Type")} for name in ("Line", "Transformer")
    )

    def node(row: Row) -> Row:
        return {"name": row["id"], "vn_kv": float(row["vmR"]), "geo": places.get(row["coordID"])}

    def switch(row: Row) -> Row:
        ends = {"bus": bus[row["nodeA"]], "element": bus[row["nodeB"]]}
        return {"name": row["id"], **ends, "et": "b", "closed": float(row["cond"]) == 1}

    def element(row: Row, suffix: str) -> Row:
        kind = {"type": row.get("type"), "profile": row.get("profile")}
        powers = {"p_mw": float(row[f"p{suffix}"] or 0), "q_mvar": float(row[f"q{suffix}"] or 0)}
        return {"name": row["id"], "bus": bus[row["node"]], **kind, **powers}

    def set_voltage(row: Row) -> Row:
        return {"vm_pu": float(nodes[bus[row["node"]]]["vmSetp"])}

    def external_grid(row: Row) -> Row:
        angle = float(nodes[bus[row["node"]]]["vaSetp"] or 0)
        return {"name": row["id"], "bus": bus[row["node"]], "va_degree": angle, **set_voltage(row)}

    plants = [(row, suffix) for name, suffix in _PLANT_SUFFIXES.items() for row in read(name)]
    if odd := {row["calc_type"] for row, _ in plants} - {"pq", "pvm", "vavm"}:
        raise ValueError(f"the calculation type {odd.pop()} is not read")
    return {
        "bus": list(map(node, nodes)),
        "line": [_line(row, line_types[row["type"]], bus) for row in read("Line")],
        "trafo": [_transformer(row, trafo_types[row["type"]], bus) for row in read("Transformer")],
        "switch": list(map(switch, read("Switch"))),
        "load": [element(row, "Load") for row in read("Load")],
        "storage": [element(row, "Stor") for row in read("Storage")],
        "sgen": [element(row, suffix) for row, suffix in plants if row["calc_type"] == "pq"],
        "gen": [
            element(row, suffix) | set_voltage(row) for row, suffix in plants if row["calc_type"] == "pvm"
        ],
        "ext_grid": [external_grid(row) for row, _ in plants if row["calc_type"] == "vavm"],
    }


def _line(row: Row, kind: Row, bus: dict[str, int]) -> Row:
    return {
        "name": row["id"],
        "std_type": row["type"],
        "from_bus": bus[row["nodeA"]],
        "to_bus": bus[row["nodeB"]],
        "length_km": float(row["length"]),
        "r_ohm_per_km": float(kind["r"]),
        "x_ohm_per_km": float(kind["x"]),
        # The susceptance is in µS per km, at 50 Hz.
        "c_nf_per_km": 1000 * float(kind["b"]) / (100 * math.pi),
        "max_i_ka": float(kind["iMax"]) / 1000,
        "type": "ol" if kind["type"] == "ohl" else "cs",
    }


def _transformer(row: Row, kind: Row, bus: dict[str, int]) -> Row:
    names = {"sn_mva": "sR", "vn_hv_kv": "vmHV", "vn_lv_kv": "vmLV", "vk_percent": "vmImp", "pfe_kw": "pFe"}
    names |= {"i0_percent": "iNoLoad", "shift_degree": "va0", "tap_step_percent": "dVm"}
    names |= {"tap_step_degree": "dVa", "tap_neutral": "tapNeutr", "tap_min": "tapMin", "tap_max": "tapMax"}
    return {
        "name": row["id"],
        "hv_bus": bus[row["nodeHV"]],
        "lv_bus": bus[row["nodeLV"]],
        **{name: float(kind[key] or 0) for name, key in names.items()},
        "vkr_percent": float(kind["pCu"]) / (10 * float(kind["sR"])),
        "tap_side": str(kind["tapside"] or "hv").lower(),
        "tap_pos": float(row["tappos"] or 0),
        "tap_changer_type": "Ratio",
    }
