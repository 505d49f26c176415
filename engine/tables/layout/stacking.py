"""A column for each condition or material, stacked into one row for each specimen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cablelife.engine.tables.headers import fits, matches, own_unit
from cablelife.engine.tables.layout.conditions import Label
from cablelife.engine.tables.layout.records import IN_BLOCK, Layout
from cablelife.engine.tables.layout.wide_to_long import Part, blocks_stacked, label_cells, piled
from cablelife.engine.tables.options import STACKS, Question, ReadOptions, Remarks, quoted_list
from cablelife.engine.tables.profile import Profile, is_row_number_header, names_a_role
from cablelife.engine.tables.spec import FAILED, VALUE, Column, TableSpec
from cablelife.engine.tables.table import own_title
from cablelife.engine.tables.values import in_unit, is_value, read_flags
from cablelife.engine.tables.words import phrase_in, plain_words, without
from cablelife.engine.units import OUTCOMES, UNITS, quantity_of

_LIKE_SIZES = 5.0
"""Unnamed columns whose medians lie within this factor may be samples of one quantity. A rule of thumb."""


@dataclass(eq=False)
class _Sample:
    header: str
    label: Label
    profile: Profile
    beside: dict[str, str] = field(default_factory=dict)
    """The headers of its own further columns, such as its status, by the header that they get."""


def stacked(layout: Layout, spec: TableSpec, options: ReadOptions, remarks: Remarks) -> Layout:
    """The same layout where its columns are not samples side by side."""
    if options.stack == "no" or any(options.columns.get(one) == VALUE.name for one in options.columns):
        return layout
    if any(IN_BLOCK in header for header in layout.headers):
        return blocks_stacked(layout, spec)
    samples = _candidates(layout, spec, options)
    if options.samples:
        return _chosen_stacked(layout, spec, options, samples)
    ends = len(samples) == 2 and (_are_ends(*samples) or _are_ends(*reversed(samples)))
    if len(samples) < 2 or (options.stack is None and ends):
        return layout
    if options.stack is None and not _are_samples(samples, layout):
        sizes = [one.profile.median for one in samples]
        if (
            spec.any_columns
            and max(sizes) <= _LIKE_SIZES * min(sizes)
            and not any(map(_names_a_quantity, samples))
        ):
            headers = quoted_list([one.header for one in samples])
            doubt = f"The columns {headers} may be samples side by side, but only one of them is analysed."
            remarks.ask(Question("stack", f"What do the columns {headers} hold?", STACKS, doubt=doubt))
        return layout
    _pair_with_statuses(samples, layout)
    return _stack(layout, spec, options, samples, _group_names(samples))


def _candidates(layout: Layout, spec: TableSpec, options: ReadOptions) -> list[_Sample]:
    """The largest set of columns that hold numbers of one quantity, and have no other meaning."""
    told = {layout.header_called(name) for name in (*options.columns, *(options.grouping or ()))}
    by_quantity: dict[str | None, list[_Sample]] = {}
    for header, texts in zip(layout.headers, layout.columns, strict=True):
        if header in told or header in layout.hidden_headers or is_row_number_header(header):
            continue
        label, profile = Label.of(header), Profile.of_texts(texts)
        if not label.conditions and (matches(header, spec) or names_a_role(header)):
            if any(match.column.censorable for match in matches(header, spec)):
                return []
            continue
        if profile.numeric and not profile.counts_rows and (label.unit or not profile.is_yes_or_no):
            label = replace(label, unit=label.unit or profile.unit)
            by_quantity.setdefault(quantity_of(label.unit), []).append(_Sample(header, label, profile))
    sets = [found for quantity, found in by_quantity.items() if quantity in (None, *OUTCOMES)]
    if len(by_quantity) == 1 and spec.any_columns:
        sets = list(by_quantity.values())
    samples = max(sets, key=lambda found: (len(found), bool(found[0].label.unit)), default=[])
    # Beside a column that is plainly the result, the others are further readings on the same specimen.
    others = (one for found in by_quantity.values() if found is not samples for one in found)
    return [] if any(phrase_in(one.label.text, "hint", "outcome") for one in others) else samples


def _names_a_quantity(sample: _Sample) -> bool:
    """Whether a header says what was measured, as "Start voltage" does, and not on what."""
    return not sample.label.conditions and (
        not sample.label.text
        or bool(phrase_in(sample.label.text, "hint", "outcome", "measured", "setting", "harmless"))
    )


def _are_samples(samples: Sequence[_Sample], layout: Layout) -> bool:
    if all(one.label.conditions for one in samples):
        return True
    own = [
        replace(one, label=replace(one.label, text=name))
        for one, name in zip(samples, _group_names(samples), strict=True)
    ]
    if any(_names_a_quantity(one) and not phrase_in(one.label.text, "hint", "sample") for one in own):
        return False
    if all(phrase_in(one.label.text, "hint", "sample") for one in samples):
        return True
    statuses = sum(_is_status(header, layout) for header in layout.headers)
    if 0 < statuses < len(samples) or (len(samples) == 2 and _may_be_an_interval(*samples)):
        return False
    if samples[0].label.unit or _title(layout, samples)[1]:
        return True
    stems = {plain_words(one.label.text).rstrip("0123456789 ") for one in samples}
    lettered = all(len(one.label.text) == 1 and one.label.text.isupper() for one in samples)
    in_order = lettered and [ord(one.label.text) - 65 for one in samples] == list(range(len(samples)))
    materials = sum(bool(phrase_in(one.label.text, "hint", "sample")) for one in samples)
    return (len(stems) == 1 and stems != {"column"}) or in_order or materials > 1


def _are_ends(first: _Sample, second: _Sample) -> bool:
    """Whether two columns are named as the ends of a range, and keep that order in nearly every row."""
    named = phrase_in(first.label.text, "hint", "lower", "start") and phrase_in(
        second.label.text, "hint", "upper", "end"
    )
    return bool(named) and 5 * first.profile.exceeds(second.profile) <= len(first.profile.values)


def _may_be_an_interval(first: _Sample, second: _Sample) -> bool:
    """Two samples would overlap at random. The two ends of an interval keep their order in every row."""
    low, high = sorted((first.profile, second.profile), key=lambda profile: profile.median)
    timed = quantity_of(first.label.unit) in (None, "time")
    return timed and len(low.numbers) > 5 and not low.exceeds(high) and low.largest > high.smallest


def _is_status(header: str, layout: Layout) -> bool:
    texts = set(layout.texts(header)[:1000])
    flags = read_flags(texts, of_failure=True).values() if len(texts) <= 5 else [""]
    named = phrase_in(header, "header", "failed", "failed?", "survived", "survived?")
    worded = any(text and not is_value(text) for text in texts)
    return bool(named or worded) and not any(isinstance(flag, str) for flag in flags)


def _pair_with_statuses(samples: Sequence[_Sample], layout: Layout) -> None:
    """A status that stands to the right of every sample belongs to that sample alone."""
    following = dict(zip(layout.headers, layout.headers[1:], strict=False))
    statuses = [following.get(one.header, "") for one in samples]
    if all(header and _is_status(header, layout) for header in statuses):
        name = phrase_in(statuses[0], "header", "survived", "survived?", "failed", "failed?") or FAILED.label
        for sample, header in zip(samples, statuses, strict=True):
            sample.beside[name.capitalize()] = header


def _group_names(samples: Sequence[_Sample]) -> list[str]:
    """The headers without the words for the quantity that they all share."""
    split = [one.label.text.replace("_", " ").split() for one in samples]
    shared = set.intersection(*map(set, split)) if len(split) > 1 else set()
    dropped = {
        word
        for word in shared
        if not without(word, "hint", "outcome", "measured") or word in ("to", "at", "of")
    }
    names = [" ".join(word for word in words if word not in dropped).strip(" ,:-–") for words in split]
    return names if all(names) and len(set(names)) == len(names) else [one.header for one in samples]


def _title(layout: Layout, samples: Sequence[_Sample]) -> tuple[str, str | None]:
    """The name and the unit that a title gives to the values."""
    conditions = {quantity_of(unit) for one in samples for _, unit in one.label.conditions}
    corner = [] if layout.headers[0] == samples[0].header else layout.headers[:1]
    if corner and not (Profile.of_texts(layout.columns[0]).counts_rows or not any(layout.columns[0])):
        corner = []
    first_cells = [text for text in layout.columns[0][:1] if text and not is_value(text)]
    for title in (*corner, *reversed(layout.titles), *first_cells):
        label = Label.of(title)
        if quantity_of(label.unit) in OUTCOMES and quantity_of(label.unit) not in conditions:
            return label.text if len(label.text) <= 40 else "", label.unit
    return "", None


def _chosen_stacked(
    layout: Layout, spec: TableSpec, options: ReadOptions, others: Sequence[_Sample]
) -> Layout:
    """The samples that the user has named, as groups under their whole headers, and without their neighbours."""
    if len(others) < 2:
        return layout
    headers = list(
        dict.fromkeys(layout.header_called(name) if name else others[0].header for name in options.samples)
    )
    by_header = {one.header: one for one in others}
    if not all(header in by_header for header in headers):
        return layout
    samples = [by_header[str(header)] for header in headers]
    side_by_side = _are_samples(others, layout)
    if not side_by_side and len(samples) == 1:
        return layout
    _pair_with_statuses(others, layout)
    unwanted = [
        h for one in others if side_by_side and one not in samples for h in (one.header, *one.beside.values())
    ]
    kept = [header for header in layout.headers if header not in unwanted]
    layout = replace(layout, headers=kept, columns=[layout.texts(header) for header in kept])
    return _stack(layout, spec, options, samples, [own_title(one.header, one.label.unit) for one in samples])


def _stack(
    layout: Layout, spec: TableSpec, options: ReadOptions, samples: Sequence[_Sample], names: Sequence[str]
) -> Layout:
    given = {layout.header_called(header): unit for header, unit in options.units.items()}
    title, title_unit = _title(layout, samples)
    units = [given.get(one.header) or one.label.unit or title_unit for one in samples]
    unit = next(filter(None, units), None)
    header = (
        samples[0].header
        if len(samples) == 1
        else value_header(spec, [one.label for one in samples], title, unit)
    )
    if len(samples) == 1 and unit and not own_unit(header):
        header += f" [{UNITS[unit].symbol}]"
    same_rest = len({one.label.rest for one in samples}) == 1
    parts = []
    for sample, name, own in zip(samples, names, units, strict=True):
        if own and own != unit:
            texts = layout.texts(sample.header)
            texts[:] = [in_unit(text, own) for text in texts]
        label = replace(sample.label, rest="" if same_rest else Label.of(name).rest)
        constants = label_cells(label, name, spec, unit) if len(samples) > 1 else {}
        parts.append(Part(sample.header, constants, {header: sample.header, **sample.beside}))
    return piled(layout, parts)


def value_header(spec: TableSpec, labels: Sequence[Label], title: str, unit: str | None) -> str:
    """The header for the values of samples with these labels, once they are in one column."""
    outcomes = [column for column in spec.columns if column.censorable]
    paced = any(quantity_of(one) in ("time", "ramp") for label in labels for _, one in label.conditions)
    wanted = unit or ("kv" if paced else "h")
    column: Column = next((one for one in outcomes if fits(wanted, one)), outcomes[0])
    name = title if column is VALUE and title and not matches(title, spec) else column.label
    return f"{name} [{UNITS[unit].symbol}]" if unit else name
