"""This module runs the model checks on a project's groups, and ranks their findings among the other notes."""

from collections.abc import Iterator, Mapping

from cablelife.engine.fitting.laws import Law
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.groups import group_fits
from cablelife.engine.life.model.checks import (
    GroupDifference,
    Influence,
    ModelCheck,
    check_model,
    compare_groups,
    specimen_influences,
)
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, lives, study
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import p_value
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import by_mode
from cablelife.engine.project.per_group import per_group

_ALARM = 0.01
"""This is stricter than 5 %, since several tests are made and each failure is put before the answer."""
_MOST_INFLUENCES = 5


def model_checks(context: Context) -> dict[str, ModelCheck]:
    """Return the checks of each group's fit, with all its failure modes taken as one."""
    fitted = context.shared(group_fits).fits.results
    return per_group(
        fitted, lambda name: check_model(fitted[name].model), context.progress, "Checking"
    ).results


def group_differences(context: Context) -> list[GroupDifference]:
    """Return the tests of whether the groups differ. Failure modes get none, since they share their specimens."""
    fitted = context.shared(study)
    share_specimens = by_mode(context.table(BREAKDOWNS), fitted.settings.group_by)
    return [] if share_specimens else compare_groups(fitted.models)


def influential_specimens(context: Context) -> dict[str, list[Influence]]:
    """Return, for each group, the few specimens without which the life in service would change most."""
    fitted, service = context.shared(study), context.settings(ServiceSettings).service()
    influences = fitted.per_group(
        fitted.models, lambda fit: specimen_influences(fit, service, context.progress)
    )
    return {group: ranked[:_MOST_INFLUENCES] for group, ranked in influences.results.items()}


def rejections(fitted: Study, checks: Mapping[str, ModelCheck], significance: float) -> list[Note]:
    """Return a caution for each kind of check that rejects the model at this level, naming the groups."""
    by_group = {group: _failed_checks(check, significance, fitted.law) for group, check in checks.items()}
    return merge_group_notes(by_group, fitted.group_count)


def _failed_checks(check: ModelCheck, significance: float, law: Law) -> Iterator[Note]:
    if check.residuals and check.residuals.p < significance:
        yield Note.caution(
            "residuals_rejected",
            f"The breakdowns do not follow the {law.name} model ({p_value(check.residuals.p)}), "
            "so the bounds cannot be trusted.",
        )
    if check.deviance and check.deviance.p < significance:
        yield Note.caution(
            "counts_rejected",
            f"The numbers that had failed at the inspections do not follow the {law.name} model "
            f"({p_value(check.deviance.p)}), so the bounds cannot be trusted.",
        )
    if check.regimes and check.regimes.p < significance:
        yield Note.caution(
            "regimes_differ",
            f"The dwell times or stress levels do not share one model ({p_value(check.regimes.p)}), "
            "so the extrapolation is in doubt.",
        )


def limits_of_checks(fitted: Study) -> Iterator[Note]:
    """Yield what the model checks cannot show for these fits."""
    if fitted.has_competing_modes:
        fact = "These checks take all failure modes as one. The life curve fits them apart."
        yield Note.caution("checks_pool_modes", fact)
    fact = "A model that fits the test can still be wrong at service voltage: no test here can show that."
    yield Note.caution("service_untested", fact)
    if any(specimen.failed_within_step for model in fitted.models.values() for specimen in model.specimens):
        fact = "Breakdowns known only by their step are placed mid-step, so these checks are rough."
        yield Note.caution("checks_rough", fact)


def misfit_cautions(context: Context) -> list[Note]:
    """Return the rejections that are clear enough to stand beside the life curve."""
    fitted, checks = context.shared(study), context.shared(model_checks)
    # The checks are of all failures together, which says nothing against modes that are fitted apart.
    single_mode = {group: check for group, check in checks.items() if not fitted.groups[group].combined}
    return rejections(fitted, single_mode, _ALARM)


def notes_on_lives(context: Context) -> list[Note]:
    """Return every note on the lives in service but the doubts. Those against the model itself come first."""
    fitted, in_service = context.shared(study), context.shared(lives)
    return [
        *in_service.other_law_cautions,
        *([] if fitted.draft else context.shared(misfit_cautions)),
        *fitted.warnings,
        *in_service.warnings,
        *fitted.row_warnings,
    ]
