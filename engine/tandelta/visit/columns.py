"""These are the tables of partial discharges, of sheath tests and of withstand tests."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.name_columns import name_by_stations
from cablelife.engine.tables.headers import bare_name
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.spec import Column, Lack, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber
from cablelife.engine.tables.words import aliases_of, has_clue, key_of, keys_for
from cablelife.engine.tandelta.field import columns as field
from cablelife.engine.tandelta.field.notation import as_multiple_of_u0

_column = partial(field.column_with_aliases, "visit")
RESULTS = ("pass", "further_study", "fail")
"""The tester's verdicts, from the best to the worst."""


def _none_measured(text: str) -> str:
    """Return "n/a" for a cell which says that no discharge was seen, such as "none", "<5" or ">17 kV"."""
    return "n/a" if key_of(text) in keys_for("cell", "no discharge") else text


def _beyond_range(sign: str) -> Callable[[str], str]:
    return lambda text: "n/a" if text.startswith(tuple(sign)) else _none_measured(text)


RESULT = _column(
    "result",
    "Result",
    "text",
    help="The tester's verdict: pass, further study or fail.",
    choices=RESULTS,
    synonyms=tuple((word, key) for key in RESULTS for word in sorted(keys_for("cell", f"test result {key}"))),
)
INCEPTION = _column(
    "inception_kv",
    "Inception voltage",
    unit="kv",
    help="Core to earth, r.m.s., at which the discharge starts. Empty if there was none.",
    above=0,
    rewritten=_beyond_range(">≥"),
)
_WAVES = aliases_of("visit.wave")
INCEPTION = replace(
    INCEPTION,
    aliases=tuple(
        f"{name} {wave}" for name in (INCEPTION.label, *INCEPTION.aliases) for wave in ("", *_WAVES)
    ),
)
INCEPTION_U0 = Column(
    "inception_u0",
    "Inception / U₀",
    help="The inception voltage as a multiple of U₀.",
    aliases=tuple(f"{name} {unit}" for name in INCEPTION.aliases for unit in aliases_of("tandelta.in_u0")),
    above=0,
    at_most=10,
    suffix=field.STEP.suffix,
    rewritten=lambda text: as_multiple_of_u0(_beyond_range(">≥")(text)),
    common=False,
)
LEVEL = _column(
    "level_pc", "Level [pC]", help="The highest apparent charge.", at_least=0, rewritten=_beyond_range("<≤")
)
PLACE = _column(
    "place_m",
    "Place",
    unit="m",
    help="From the end at which it was measured. Give each place a row.",
    at_least=0,
    rewritten=_none_measured,
)
VOLTAGE = _column("voltage_kv", "Test voltage", unit="kv", help="The voltage that was applied.", above=0)
MULTIPLE = replace(field.STEP, help="The test voltage as a multiple of U₀.", fillable=False, common=False)
LEAKAGE = _column(
    "leakage_ma",
    "Leakage current [mA]",
    help="At the end of the test.",
    at_least=0,
    rewritten=lambda text: text.lstrip("<>≤≥ ") if text[:1] in "<>≤≥" else text,
)
DURATION = _column(
    "duration_min",
    "Duration",
    unit="min",
    help="How long the voltage was held, or until the breakdown.",
    at_least=0,
)
FREQUENCY = replace(
    field.FREQUENCY, help="Of the test voltage.", fillable=False, from_titles=None, merged=False
)
_POWERS: dict[Column, Mapping[str, int]] = {
    LEVEL: {"pC": 0, "nC": 3},
    LEAKAGE: {"mA": 0, "µA": -3, "μA": -3, "uA": -3, "nA": -6, "A": 3},
}
"""The power of ten by which each unit of these columns differs from the column's own."""


def _in_own_units(layout: Layout, options: ReadOptions, log: ReadingLog) -> None:
    """Bring charges to pC and leakage currents to mA, and keep an inception in U₀ from being taken for kilovolts."""
    name_by_stations(layout, options)
    _mark_inception_in_u0(layout)
    for column, powers in _POWERS.items():
        _convert(layout, options, log, column, powers)


def _mark_inception_in_u0(layout: Layout) -> None:
    for header in layout.headers:
        bracketed = re.search(r"[(\[]\s*(%?)[x× ]*U[0o₀]\s*[)\]]", header)
        if bracketed and key_of(header[: bracketed.start()]) in map(
            key_of, (INCEPTION.label, *INCEPTION.aliases)
        ):
            texts = [
                f"{text} %" if bracketed[1] and text[-1:].isdigit() else text
                for text in layout.columns[header]
            ]
            layout.replace_column(header, {INCEPTION_U0.name: texts})


def _convert(
    layout: Layout, options: ReadOptions, log: ReadingLog, column: Column, powers: Mapping[str, int]
) -> None:
    unit = rf"(?<![A-Za-zµμ])({'|'.join(powers)})\b"
    names = {key_of(name) for name in (bare_name(column.label), *column.aliases)}
    told = [layout.header_called(header) for header, name in options.columns.items() if name == column.name]
    named = (header for header in layout.headers if key_of(bare_name(re.sub(unit, "", header))) in names)
    header = next(filter(None, told), None) or next(
        (each for each in named if each not in options.columns), None
    )
    if header is None or column.name in layout.columns:
        return
    stated, texts = re.search(unit, header), list[str]()
    for text in layout.columns[header]:
        in_cell = re.search(rf"\s*{unit}$", text)
        number, symbol = (text[: in_cell.start()], in_cell[1]) if in_cell else (text, stated and stated[1])
        if symbol is None and text[-1:].isdigit():
            fact = f"Column “{header}” states no known unit. Its numbers were taken to be in {next(iter(powers))}."
            log.caution(f"unit of {header}", reading_doubt(fact))
        power = powers[symbol] if symbol and number[-1:].isdigit() else 0
        if isinstance(text, StoredNumber):
            texts.append(StoredNumber(f"{float(number.split()[0]) * 10**power:.12g}"))
        else:
            texts.append(f"{number}e{power}" if power else number)
    layout.replace_column(header, {column.name: texts})
    layout.renamed[header] = column.name


def _tells_of(meaning: str, *others: str) -> Callable[[Sequence[str]], bool]:
    def recognised(headers: Sequence[str]) -> bool:
        text = " ".join(headers).replace("_", " ")
        return has_clue(text, meaning) and not has_clue(text, "tan delta test", *others)

    return recognised


def _needs(reason: str, *columns: Column) -> Callable[[Collection[str]], list[Lack]]:
    return lambda names: [] if any(column.name in names for column in columns) else [Lack(columns, reason)]


def _spec(key: str, title: str, help: str, measured: Sequence[Column], **options: object) -> TableSpec:
    particulars = (replace(column, common=False, fillable=False) for column in (assets.SYSTEM, assets.LENGTH))
    columns = (field.CABLE, field.DATE, field.PHASE, *measured, RESULT, field.NOTES, *field.TEST_SET)
    spec = TableSpec(
        f"tandelta.{key}",
        title,
        help,
        (*columns, *particulars, field.RATED_U0),
        dated=True,
        clues=field.MEASUREMENTS.clues[:3],
        named_by=(field.CABLE.name, field.DATE.name, field.PHASE.name),
        derived=_in_own_units,
    )
    return replace(spec, **options)  # type: ignore[arg-type]


DISCHARGES = _spec(
    "discharges",
    "Partial discharge",
    "One row for each phase, or for each place of discharge: its inception voltage, its level and your verdict.",
    (INCEPTION, INCEPTION_U0, LEVEL, PLACE),
    lacks=_needs(
        "A discharge test needs its inception voltage, level or result.",
        INCEPTION,
        INCEPTION_U0,
        LEVEL,
        RESULT,
    ),
    recognised=_tells_of("discharge test"),
    telling=(INCEPTION, INCEPTION_U0, LEVEL),
    named_by=(field.CABLE.name, field.DATE.name, field.PHASE.name, PLACE.name),
)
SHEATH_TESTS = _spec(
    "sheath",
    "Sheath tests",
    "One row for each phase: the voltage on the sheath, the leakage current and your verdict.",
    (VOLTAGE, LEAKAGE, replace(DURATION, common=False)),
    lacks=_needs("A sheath test needs its leakage current or its result.", LEAKAGE, RESULT),
    recognised=_tells_of("sheath test", "withstand test"),
    telling=(VOLTAGE, LEAKAGE),
)
WITHSTAND_TESTS = _spec(
    "withstand",
    "Withstand tests",
    "One row for each phase: the test voltage, how long it was held, and whether the cable passed.",
    (VOLTAGE, MULTIPLE, FREQUENCY, DURATION),
    lacks=_needs("A withstand test needs its result.", RESULT),
    recognised=lambda headers: (
        _tells_of("withstand test")(headers) or _tells_of("held", "sheath test")(headers)
    ),
    telling=(RESULT,),
)
VISIT_TABLES = (DISCHARGES, SHEATH_TESTS, WITHSTAND_TESTS)
