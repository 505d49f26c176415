"""This module words the groups' verdicts on a requirement, as a sentence and as key figures."""

from collections.abc import Mapping

from cablelife.engine.lab.requirement import TONES, Verdict, worst
from cablelife.engine.phrases import capitalised, count, listing
from cablelife.engine.report.blocks import Key

_MOST_NAMED = 3


def _groups_by_verdict(verdicts: Mapping[str, Verdict]) -> dict[Verdict, list[str]]:
    """Return the groups that have each verdict, the worst verdict first."""
    groups = {v: [f"“{group}”" for group, given in verdicts.items() if given == v] for v in reversed(TONES)}
    return {verdict: names for verdict, names in groups.items() if names}


def verdict_text(verdicts: Mapping[str, Verdict], required: str) -> str:
    """Return the sentence on a requirement, which is worded such as "10 % life of at least 40 years"."""
    groups = _groups_by_verdict(verdicts)
    if len(groups) > 1:
        outcome = "; ".join(
            f"{verdict} for {listing(names, _MOST_NAMED)}" for verdict, names in groups.items()
        )
    else:
        (verdict,) = groups
        two, more = ("both groups", "all groups") if verdict == "met" else ("either group", "any group")
        outcome = verdict + {1: "", 2: f" for {two}"}.get(len(verdicts), f" for {more}")
    return f"The required {required} is {outcome}."


def verdict_rule(verdicts: Mapping[str, Verdict]) -> str:
    """Return the sentences that tell a reader how these verdicts follow from the bounds."""
    undecided = " Where the bounds allow both, it is not shown." if "not shown" in verdicts.values() else ""
    return f"The requirement is met only where the lower bound reaches it.{undecided}"


def verdict_keys(verdicts: Mapping[str, Verdict], required: str) -> list[Key]:
    """Return each group's verdict as a key figure, or of more than two groups the worst."""
    if len(verdicts) <= 2:
        return [
            Key(
                f"Requirement ({group})" if len(verdicts) > 1 else "Requirement",
                capitalised(v),
                required,
                TONES[v],
            )
            for group, v in verdicts.items()
        ]
    verdict = worst(verdicts.values())
    among = f"For {len(_groups_by_verdict(verdicts)[verdict]):,} of {count(len(verdicts), 'group')}"
    return [Key("Requirement", capitalised(verdict), among, TONES[verdict])]
