"""This module gives a project's network: a built-in one, the user's file, or one made from the cable register."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import Register
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.network.columns import SCADA
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.pandapower_file import NotANetworkError, PlainNetwork, parse_network
from cablelife.engine.network.settings import ListSettings, has_network_file
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.tables.table import Source

if TYPE_CHECKING:
    from cablelife.engine.network.grid import Grid

_MOST_BYTES = 300 * 10**6
LENGTH_TOPICS = ("length_unit", "absurd_length", "mixed_length_units")
"""The topics of the notes on the register's lengths, which do not bear on a network file."""
BUILT_IN = {
    "oberrhein": Source(
        "Oberrhein, built in",
        credit="A synthetic 20 kV network from pandapower (University of Kassel and Fraunhofer IEE). Loads peak "
        "at 60 % and PV at 80 % of their ratings, as in pandapower's two cases for it.",
    ),
    "cigre_mv": Source(
        "CIGRE medium-voltage benchmark, built in",
        credit="The European 20 kV benchmark of CIGRE Task Force C6.04.02, with PV and wind, as pandapower "
        "builds it.",
    ),
}


class StoredNetwork(Settings):
    """These settings hold the project's network file, or name a built-in network. No form shows them."""

    key = "network.source"
    listed = False
    built_in: Literal["oberrhein", "cigre_mv"] | None = None
    name: str = ""
    sha256: str = ""
    content: str = ""
    """The file's tables as JSON text, so that the project opens without the file."""

    @property
    def source(self) -> Source:
        """Return the name of the network, with its checksum or its credit."""
        return BUILT_IN[self.built_in] if self.built_in else Source(self.name, self.sha256)

    def sources(self) -> dict[str, Source]:
        """Return the source of the network, if one has been opened or chosen."""
        return {"Network": self.source} if self.built_in or self.content else {}


def has_network(project: Project) -> bool:
    """Return whether the project has a network file, logged currents, or a cable list with loads."""
    cables, stations = (project.tables.get(spec.key) for spec in (assets.CABLES, assets.STATIONS))
    listed = cables is not None and (
        any(map(cables.has, assets.PEAKS)) or (stations is not None and cables.has(assets.FROM))
    )
    return has_network_file(project) or listed or SCADA.key in project.tables


def cables_with_ends(listed: Register) -> dict[int, tuple[str, str]]:
    """Return the two end stations of each cable in service, by its row in the register. An unknown end is empty."""
    ends, removed = listed.ends, listed.numbers(assets.REMOVED)
    return {row: ends[row] for row in sorted(listed.rows_by_name.values()) if math.isnan(removed[row])}


def open_network(project: Project, path: Path) -> Project:
    """Return the project with the network in a pandapower file, or in SimBench's folder or its table of nodes.

    A file that may be a table of another kind raises `NotANetworkError`.
    """
    import hashlib

    from cablelife.engine.network import simbench
    from cablelife.engine.network.grid import build_grid

    path = path.parent if path.name == simbench.NODES else path
    refusal = f"“{path.name}” cannot be used as a network:"
    try:
        if not (path.is_file() or path.is_dir()):
            raise InputError("it is not a file." if path.exists() else "there is no such file.")
        files = [path] if path.is_file() else simbench.folder_files(path)
        if sum(file.stat().st_size for file in files) > _MOST_BYTES:
            raise InputError(f"it is larger than {_MOST_BYTES // 10**6} MB.")
        data = b"".join(file.read_bytes() for file in files)
        plain = simbench.read_folder(path) if path.is_dir() else parse_network(data, path.suffix)
        build_grid(plain)
    except NotANetworkError as error:
        raise NotANetworkError(f"{refusal} {error.fact}") from None
    except InputError as error:
        raise InputError(f"{refusal} {error.fact}", advice=error.advice) from None
    except OSError as error:
        raise InputError(f"{refusal} {error.strerror}.") from None
    stored = StoredNetwork(
        name=path.resolve().name, sha256=hashlib.sha256(data).hexdigest(), content=plain.as_text()
    )
    return project.with_settings(stored, project.settings(ListSettings).changed(preferred=False))


def is_from_file(context: Context) -> bool:
    """Return whether the network is a stored file or example, and is not made from the cable list."""
    listed = context.settings(ListSettings).preferred and context.whole_table(assets.CABLES) is not None
    # The stored network is read only if it is used, since the report names whatever was read.
    return not listed and bool(context.settings(StoredNetwork).sources())


def network(context: Context) -> "Grid":
    """Return the project's network, from its file or its cable list. This loads pandapower."""
    if is_from_file(context):
        return context.shared(_stored_grid)
    if not (context.optional_table(assets.CABLES) or context.optional_table(SCADA)):
        raise MissingInputError(
            "There is no network yet.", advice="Open a cable list or a network, or load an example."
        )
    context.progress(0, "Building the network")
    from cablelife.engine.network.register_network import network_from_register

    return network_from_register(context)


def _stored_grid(context: Context) -> "Grid":
    stored = context.settings(StoredNetwork)
    context.progress(0, "Loading the network")
    from cablelife.engine.network.grid import build_grid

    if stored.built_in:
        grid = build_grid(parse_network(_built_in_json(stored.built_in)))
        if stored.built_in == "oberrhein":
            _set_oberrhein_case(grid.net)
        return grid
    plain = PlainNetwork.from_text(stored.content)
    try:
        return build_grid(plain)
    except InputError as error:
        raise InputError(f"The project's network cannot be used: {error.fact}", advice=error.advice) from None


def _built_in_json(name: str) -> bytes:
    import pandapower

    if name == "oberrhein":
        return (Path(pandapower.__file__).parent / "networks" / "mv_oberrhein.json").read_bytes()
    from pandapower.networks.cigre_networks import create_cigre_network_mv

    with quietly():
        return str(pandapower.to_json(create_cigre_network_mv(with_der="pv_wind"))).encode()


def _set_oberrhein_case(net: Any) -> None:
    """Set pandapower's high-load case, with the PV of its generation case, since the profiles decide when it runs."""
    net.load["q_mvar"] = net.load.p_mw * (1 / 0.98**2 - 1) ** 0.5
    net.load["scaling"], net.sgen["scaling"], net.sgen["q_mvar"] = 0.6, 0.8, 0.0
    net.trafo["tap_pos"] = [-2.0, -3.0]
