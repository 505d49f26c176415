"""This module takes each group of a project along the published route, to compare it with the default fit."""

from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.published import PublishedRoute, fit_published_route
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import study
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import PerGroup, about_group

_BIAS = Note.caution(
    "published_bias",
    "Use the default fit for decisions: more specimens do not cure the published route's bias.",
)


def published_routes(context: Context) -> PerGroup[PublishedRoute]:
    """Return each group's fits by the published route, or raise `NoEstimateError` if it applies to no group."""
    fitted = context.shared(study)
    routes = fitted.per_group(
        fitted.models, lambda model: fit_published_route(model.specimens, model.confidence)
    )
    return routes.require_any()


def route_cautions(context: Context) -> list[Note]:
    """Return the cautions on the published route's bias, and on the groups and specimens that it leaves out."""
    routes = context.shared(published_routes)
    notes = [_BIAS, *routes.refusals]
    for group, route in routes.results.items():
        if route.omitted:
            fact = f"The published route leaves out the specimens at {listing(route.omitted)}, which the default uses."
            notes.append(about_group(Note.caution("regimes_omitted", fact), group, routes.group_count))
    return notes


def specimen_voltage_kv(model: LifeModel, settings: ServiceSettings) -> float | None:
    """Return the voltage that stresses a specimen as the cable is stressed in service, if that is known."""
    thickness_mm = model.stress.common_thickness_mm
    if settings.voltage_kv and (enlargement := settings.service().enlargement):
        return settings.voltage_kv * enlargement.field_ratio
    if not thickness_mm or not (settings.field_kv_per_mm or settings.thickness_mm):
        return settings.voltage_kv
    field_kv_per_mm = model.stress.as_field(settings.service()).voltage_kv
    return field_kv_per_mm and field_kv_per_mm * thickness_mm
