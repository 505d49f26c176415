"""This module reads the layout with a column for each condition or material, and stacks those columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from string import ascii_uppercase

from cablelife.engine.tables.headers import (
    column_for_unit,
    header_with_unit,
    matches_for,
    readable_header,
    stated_unit,
)
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import IN_BLOCK, UNNAMED, Layout
from cablelife.engine.tables.layout.wide_to_long import Part, label_cells, stack_blocks, stack_parts
from cablelife.engine.tables.options import STACKS, Question, ReadingLog, ReadOptions, quoted_list
from cablelife.engine.tables.profile import STATUSES, Profile, is_row_number_header, names_a_role
from cablelife.engine.tables.spec import FAILED, VALUE, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import is_value, read_flags, with_unit_symbols
from cablelife.engine.tables.words import phrase_in, plain_words, spaced, without_words, words_for
from cablelife.engine.units import OUTCOMES, quantity_of

_LIKE_SIZES = 5.0
"""Unnamed columns whose medians lie within this factor may be samples of one quantity. A rule of thumb."""


@dataclass(eq=False)
class _Sample:
    header: str
    label: Label
    profile: Profile
    beside: dict[str, str] = field(default_factory=dict)
    """The headers of its own further columns, such as its status, by the header that they get."""


def stack_samples(layout: Layout, spec: TableSpec, options: ReadOptions, log: ReadingLog) -> Layout:
    """Return one row for each specimen if the columns are samples side by side, or else the same layout."""
    if options.stack == "no" or VALUE.name in options.columns.values():
        return layout
    if any(IN_BLOCK in header for header in layout.headers):
        return stack_blocks(layout, spec)
    samples = _candidates(layout, spec, options)
    if options.samples:
        return _chosen_stacked(layout, spec, options, samples)
    ends = len(samples) == 2 and (_are_ends(*samples) or _are_ends(*reversed(samples)))
    if len(samples) < 2 or (options.stack is None and ends):
        return layout
    if options.stack is None and not _are_samples(samples, layout):
        sizes = [sample.profile.median for sample in samples]
        unnamed = not any(_names_a_quantity(sample.label) for sample in samples)
        if spec.any_columns and unnamed and max(sizes) <= _LIKE_SIZES * min(sizes):
            headers = tuple(sample.header for sample in samples)
            quoted = quoted_list(headers)
            doubt = reading_doubt(
                f"The columns {quoted} may be samples side by side, but only one of them is analysed."
            )
            log.ask(Question("stack", f"What do the columns {quoted} hold?", STACKS, "", doubt, headers))
        return layout
    _pair_with_statuses(samples, layout)
    return _stack(layout, spec, options, samples, _group_names(samples))


def _candidates(layout: Layout, spec: TableSpec, options: ReadOptions) -> list[_Sample]:
    """Return the largest set of columns that hold numbers of one quantity, and have no other meaning."""
    told = {layout.header_called(name) for name in (*options.columns, *(options.grouping or ()))}
    by_quantity: dict[str | None, list[_Sample]] = {}
    stated = options.layout == "columns"
    for header, texts in layout.columns.items():
        if header in told or header in layout.hidden_headers:
            continue
        label, profile = Label.of(header), Profile.of_texts(texts)
        if is_row_number_header(header) and not (
            stated and (profile.numbers[1:] < profile.numbers[:-1]).any()
        ):
            continue
        named = [] if label.conditions else matches_for(header, spec)
        if any(match.column.censorable for match in named):
            if not stated:
                return []
        elif (named or (not label.conditions and names_a_role(header))) and not (
            stated and not label.unit and not profile.has_few_levels
        ):
            continue
        if profile.numeric and not profile.counts_rows and (label.unit or not profile.is_yes_or_no):
            label = replace(label, unit=label.unit or profile.unit)
            by_quantity.setdefault(quantity_of(label.unit), []).append(_Sample(header, label, profile))
    sets = [alike for quantity, alike in by_quantity.items() if quantity in (None, *OUTCOMES)]
    if len(by_quantity) == 1 and spec.any_columns:
        sets = list(by_quantity.values())
    samples = max(sets, key=lambda alike: (len(alike), bool(alike[0].label.unit)), default=[])
    if stated:
        # The unit may stand over the first sample alone.
        bare = by_quantity.pop(None, [])
        samples = max((alike for alike in sets if alike is not bare), key=len, default=[])
        return sorted([*samples, *bare], key=lambda sample: layout.headers.index(sample.header))
    # Beside a column that is plainly the result, the others are further readings on the same specimen.
    others = (sample for alike in by_quantity.values() if alike is not samples for sample in alike)
    return [] if any(phrase_in(sample.label.text, "hint", "outcome") for sample in others) else samples


def _names_a_quantity(label: Label) -> bool:
    """Return whether a header says what was measured, as "Start voltage" does, and not on what."""
    named = phrase_in(label.text, "hint", "outcome", "measured", "setting", "harmless")
    return not label.conditions and (not label.text or bool(named))


def _are_samples(samples: Sequence[_Sample], layout: Layout) -> bool:
    """Return whether the headers show these columns to be samples, and not several readings of each specimen."""
    if all(sample.label.conditions for sample in samples):
        return True
    for sample, name in zip(samples, _group_names(samples), strict=True):
        if _names_a_quantity(replace(sample.label, text=name)) and not phrase_in(name, "hint", "sample"):
            return False
    texts = [sample.label.text for sample in samples]
    materials = sum(bool(phrase_in(text, "hint", "sample")) for text in texts)
    if materials == len(samples):
        return True
    statuses = sum(_is_status(header, layout) for header in layout.headers)
    if 0 < statuses < len(samples) or (len(samples) == 2 and _may_be_an_interval(*samples)):
        return False
    if samples[0].label.unit or _title(layout, samples)[1]:
        return True
    stems = {plain_words(text).rstrip("0123456789 ") for text in texts}
    in_order = texts == list(ascii_uppercase[: len(texts)])
    return (len(stems) == 1 and stems != {plain_words(UNNAMED)}) or in_order or materials > 1


def _are_ends(first: _Sample, second: _Sample) -> bool:
    """Return whether two columns are named as the ends of a range, and keep that order in nearly every row."""
    named = phrase_in(spaced(first.label.text), "hint", "lower", "start") and phrase_in(
        spaced(second.label.text), "hint", "upper", "end"
    )
    return bool(named) and 5 * first.profile.exceeds(second.profile) <= len(first.profile.values)


def _may_be_an_interval(first: _Sample, second: _Sample) -> bool:
    """Return whether two columns keep their order in every row, where two samples would overlap at random."""
    low, high = sorted((first.profile, second.profile), key=lambda profile: profile.median)
    timed = quantity_of(first.label.unit) in (None, "time")
    return timed and len(low.numbers) > 5 and not low.exceeds(high) and low.largest > high.smallest


def _is_status(header: str, layout: Layout) -> bool:
    texts = set(layout.columns[header][:1000])
    flags = read_flags(texts, of_failure=True).values() if len(texts) <= 5 else [""]
    named = phrase_in(header, "header", *STATUSES)
    worded = any(text and not is_value(text) for text in texts)
    return bool(named or worded) and not any(isinstance(flag, str) for flag in flags)


def _pair_with_statuses(samples: Sequence[_Sample], layout: Layout) -> None:
    """Give each sample the column to its right, if every sample has a status there."""
    following = dict(zip(layout.headers, layout.headers[1:], strict=False))
    statuses = [following.get(sample.header, "") for sample in samples]
    if all(header and _is_status(header, layout) for header in statuses):
        name = phrase_in(statuses[0], "header", "survived", "survived?", "failed", "failed?") or FAILED.label
        for sample, header in zip(samples, statuses, strict=True):
            sample.beside[name.capitalize()] = header


def _group_names(samples: Sequence[_Sample]) -> list[str]:
    """Return the headers without the words for the quantity that they all share."""
    split = [sample.label.text.replace("_", " ").split() for sample in samples]
    shared = set.intersection(*map(set, split)) if len(split) > 1 else set()
    dropped = {
        word
        for word in shared
        if not without_words(word, "hint", "outcome", "measured") or word in words_for("hint", "linking")
    }
    names = [" ".join(word for word in words if word not in dropped).strip(" ,:-–") for words in split]
    return names if all(names) and len(set(names)) == len(names) else [sample.header for sample in samples]


def _title(layout: Layout, samples: Sequence[_Sample]) -> tuple[str, str | None]:
    """Return the name and the unit that a title gives to the values."""
    conditions = {quantity_of(unit) for sample in samples for _, unit in sample.label.conditions}
    header, texts = next(iter(layout.columns.items()))
    in_corner = header != samples[0].header and (Profile.of_texts(texts).counts_rows or not any(texts))
    corner = [header] if in_corner else []
    first_cells = [text for text in texts[:1] if text and not is_value(text)]
    for title in (*corner, *reversed(layout.titles), *first_cells):
        label = Label.of(title)
        if quantity_of(label.unit) in OUTCOMES and quantity_of(label.unit) not in conditions:
            return label.text if len(label.text) <= 40 else "", label.unit
    return "", None


def _chosen_stacked(
    layout: Layout, spec: TableSpec, options: ReadOptions, others: Sequence[_Sample]
) -> Layout:
    """Stack the samples that the user has named, as groups under their whole headers, and drop the other samples."""
    if len(others) < 2:
        return layout
    headers = dict.fromkeys(
        layout.header_called(name) if name else others[0].header for name in options.samples
    )
    by_header = {sample.header: sample for sample in others}
    if not all(header in by_header for header in headers):
        return layout
    samples = [by_header[str(header)] for header in headers]
    side_by_side = _are_samples(others, layout)
    if not side_by_side and len(samples) == 1:
        return layout
    _pair_with_statuses(others, layout)
    dropped = [sample for sample in others if side_by_side and sample not in samples]
    unwanted = {header for sample in dropped for header in (sample.header, *sample.beside.values())}
    layout.columns = {header: texts for header, texts in layout.columns.items() if header not in unwanted}
    names = [readable_header(sample.header, sample.label.unit) for sample in samples]
    return _stack(layout, spec, options, samples, names)


def _stack(
    layout: Layout, spec: TableSpec, options: ReadOptions, samples: Sequence[_Sample], names: Sequence[str]
) -> Layout:
    given = {layout.header_called(header): unit for header, unit in options.units.items()}
    title, title_unit = _title(layout, samples)
    units = [given.get(sample.header) or sample.label.unit or title_unit for sample in samples]
    unit = next(filter(None, units), None)
    if len(samples) > 1:
        header = value_header(spec, [sample.label for sample in samples], title, unit)
    else:
        header = header_with_unit(samples[0].header, None if stated_unit(samples[0].header) else unit)
    same_rest = len({sample.label.rest for sample in samples}) == 1
    parts = []
    for sample, name, sample_unit in zip(samples, names, units, strict=True):
        layout.columns[sample.header] = with_unit_symbols(layout.columns[sample.header], sample_unit, unit)
        label = replace(sample.label, rest="" if same_rest else Label.of(name).rest)
        constants = label_cells(label, name, spec, unit) if len(samples) > 1 else {}
        parts.append(Part(sample.header, constants, {header: sample.header, **sample.beside}))
    return stack_parts(layout, parts)


def value_header(spec: TableSpec, labels: Sequence[Label], title: str, unit: str | None) -> str:
    """Return the header for the values of samples with these labels, once they are in one column."""
    paced = any(quantity_of(stated) in ("time", "ramp") for label in labels for _, stated in label.conditions)
    column = column_for_unit(unit or ("kv" if paced else "h"), spec.outcomes) or spec.outcomes[0]
    name = title if column is VALUE and title and not matches_for(title, spec) else column.label
    return header_with_unit(name, unit)
