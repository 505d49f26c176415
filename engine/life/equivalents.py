"""This module restates a project's tests at the constant voltage, and for the time, that the user chooses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cablelife.engine.life.model.equivalents import Equivalent, equivalent_tests
from cablelife.engine.life.settings import Positive
from cablelife.engine.life.study import study
from cablelife.engine.life.tested import described_service
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import Settings, setting

_ONE_EXPONENT = Note.caution(
    "one_exponent",
    "These times all rest on one fitted exponent. Refitting them as plain data would hide its uncertainty.",
)


class EquivalentSettings(Settings):
    """These settings choose the voltage and the time at which each test is restated."""

    key = "life.equivalents"
    heading = "Restate each test"
    voltage_kv: Positive | None = setting(
        None, "At a voltage of", "The constant voltage for the equivalent time.", "kV", placeholder="service"
    )
    time_h: Positive = setting(1, "For a time of", "The time for the equivalent constant voltage.", "h")
    damage_share: float = setting(
        0.1,
        "Harmless share",
        "Gives the voltage below which only this share of the damage was done.",
        percent=True,
        gt=0,
        lt=1,
    )


@dataclass(frozen=True, eq=False)
class RestatedTests:
    """This result holds each group's equivalent tests, and the voltage that their times are for."""

    groups: Mapping[str, Sequence[Equivalent]]
    voltage_kv: float
    warnings: Sequence[Note]


def restated_tests(context: Context) -> RestatedTests:
    """Return each specimen's test at the chosen constant voltage, which by default is that in service."""
    settings, service = context.settings(EquivalentSettings), context.shared(described_service).service()
    fitted = context.shared(study)
    if settings.voltage_kv:
        service = service.at_voltage(settings.voltage_kv)
    service = next(iter(fitted.models.values())).stress.as_voltage(service)
    equivalents = fitted.per_group(
        fitted.models, lambda model: equivalent_tests(model, service, settings.time_h, settings.damage_share)
    ).require_any()
    assert service.voltage_kv is not None
    warnings = [_ONE_EXPONENT, *equivalents.refusals, *fitted.warnings, *fitted.row_warnings]
    return RestatedTests(equivalents.results, service.voltage_kv, warnings)
