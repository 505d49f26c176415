"""These are the records that a project keeps of its updates, and of the reports that were issued from it."""

from enum import StrEnum

from pydantic import BaseModel, ConfigDict

from cablelife.engine.project.settings import Settings


class Kind(StrEnum):
    """These are the kinds of change that an update can bring, in the order in which they are listed."""

    LAID_ANEW = "laid anew"
    RENEWED = "partly renewed"
    SPLIT = "split"
    JOINED = "joined"
    REARRANGED = "rearranged"
    RENAMED = "renamed"
    GONE = "gone"
    CLASH = "clash"
    """The export has changed a cell that the user had corrected."""
    ABSENT = "absent"
    """The export lacks faults or tests of the dates that it covers."""
    LOST_EDIT = "lost edit"
    NEW = "new"
    CORRECTED = "corrected"
    REDRAWN = "redrawn"
    """Only the sections were split, joined or given other keys."""


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Heir(_Record):
    """An heir is a cable, or a section of it, that takes over so many km of a former one."""

    cable: str
    km: float
    section: str = ""
    retired: bool = False
    """Whether it is out of service, and stays in the register only for its history."""


class Former(_Record):
    """This is a cable as the register had it before an update, with what has become of it."""

    kind: Kind
    name: str
    ends: tuple[str, str]
    alone: bool
    """Whether it was the only cable between its stations."""
    name_lives_on: bool
    ends_live_on: bool
    heirs: tuple[Heir, ...]
    sections: dict[str, tuple[Heir, ...]]
    """The heirs of each of its sections, by the section's key."""
    successors: tuple[str, ...]
    """The cables that were laid in its place, and inherit nothing."""
    day: int
    """The last day on which the cable is taken to have been as it was."""
    earliest: int
    latest: int
    """Between `earliest` and this, `day` moves on to the cable's last fault."""
    rows: tuple[int, ...] = ()
    """The register's rows of its retired sections."""
    removed: str = ""
    """The date that was written into those rows."""


Steps = tuple[tuple[Former, ...], ...]
"""For each update of the register, the cables that it changed."""


class Rewrite(_Record):
    """A rewrite says how one row of faults or tests was put under the cable that has inherited it."""

    row: int
    cells: dict[str, tuple[str | None, str | None]]
    """By the name of its column, each cell as it was recorded and as it was rewritten."""
    copy_of: int | None = None
    """For a test that several cables have inherited, the row that this one repeats."""
    left_out: bool = False


class History(Settings):
    """These settings hold what the updates have made of each cable, so that any later file can be read by it."""

    key = "cables.history"
    listed = False
    steps: Steps = ()
    rewrites: dict[str, tuple[Rewrite, ...]] = {}  # noqa: RUF012 (pydantic copies it)
    """By the key of each table."""
    checksums: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    """By the key of each table, those of the exports that it has had, the latest last."""
    begun: int | None = None
    """The day on which the first file of the latest update was taken in."""
    updated: tuple[str, ...] = ()
    """The keys of the tables that the latest update has reached so far."""
    known_until: int | None = None
    """The day of the last fault or test that the project had before that update."""


class Snapshot(_Record):
    """A snapshot holds what the project said of its cables on one day. What it could not say is None."""

    day: int
    title: str = ""
    """The number and the revision of the report, as far as it had any."""
    steps: int = 0
    """How many of the `History.steps` had been taken."""
    simulated: bool = False
    cables: tuple[str, ...] = ()
    """The cables in service."""
    faults: tuple[tuple[int, str], ...] = ()
    """The day and the cable of each."""
    tests: dict[str, tuple[tuple[int, str], ...]] = {}
    """The same, by the kind of test."""
    grades: dict[str, int] = {}
    years: int | None = None
    expected: tuple[float | None, ...] = ()
    """The faults that each of the `cables` was to have in so many `years`."""
    total: tuple[float, float | None, float | None] | None = None
    """Those of all cables, with their bounds."""
    jobs: dict[str, tuple[int, str]] | None = None
    """By the cable, the year of its replacement, and the insulation that is replaced if that is not all of it."""


class Issues(Settings):
    """These settings hold the states with which the present one is compared."""

    key = "cables.issues"
    listed = False
    latest: Snapshot | None = None
    """What the last report said."""
    previous: Snapshot | None = None
    """What the last report on earlier data said."""
    before_update: Snapshot | None = None
