"""This module runs the model checks on a project's groups, and ranks their findings among the other notes."""

from collections.abc import Iterator, Mapping, Sequence

from cablelife.engine.fitting.laws import Law
from cablelife.engine.life.groups import group_fits, law_and_assumed
from cablelife.engine.life.model.checks import (
    GroupDifference,
    Influence,
    ModelCheck,
    check_model,
    compare_groups,
    likelihood_ratio_test,
    refit_without_assumptions,
    specimen_influences,
)
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.study import Study, lives, separate_study, study
from cablelife.engine.life.tested import breakdown_test, described_service
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import listing, p_value, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import per_group
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE

_ALARM = 0.01
"""This is stricter than 5 %, since several tests are made and each failure is put before the answer."""
_MOST_INFLUENCES = 5


def model_checks(context: Context) -> dict[str, ModelCheck]:
    """Return the checks of each group's fit, with all its failure modes taken as one."""
    fitted = context.shared(group_fits).results
    return per_group(
        fitted, lambda name: check_model(fitted[name].model), context.progress, "Checking"
    ).results


def group_differences(context: Context) -> list[GroupDifference]:
    """Return the tests of whether the groups differ. Failure modes get none, since they share their specimens."""
    share_specimens = context.shared(breakdown_test).share_specimens
    return [] if share_specimens else compare_groups(context.shared(separate_study).models)


def influential_specimens(context: Context) -> dict[str, list[Influence]]:
    """Return, for each group, the few specimens without which the life in service would change most."""
    fitted, service = context.shared(separate_study), context.shared(described_service).service()
    influences = fitted.per_group(
        fitted.models, lambda fit: specimen_influences(fit, service, context.progress)
    )
    return {group: ranked[:_MOST_INFLUENCES] for group, ranked in influences.results.items()}


def rejections(
    checks: Mapping[str, ModelCheck], law: Law, group_count: int, significance: float
) -> list[Note]:
    """Return a caution for each kind of check that rejects the model at this level, naming the groups."""
    by_group = {group: _failed_checks(check, significance, law) for group, check in checks.items()}
    return merge_group_notes(by_group, group_count)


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
    fits, checks = context.shared(group_fits), context.shared(model_checks)
    # The checks are of all failures together, which says nothing against modes that are fitted apart.
    single_mode = {group: check for group, check in checks.items() if not fits.results[group].combined}
    misfits = rejections(single_mode, law_and_assumed(context)[0], fits.group_count, _ALARM)
    return [*_contradicted_assumptions([fit.model for fit in fits.results.values()]), *misfits]


def _contradicted_assumptions(models: Sequence[LifeModel]) -> Iterator[Note]:
    """Yield a caution if the test itself speaks against the assumed exponent or shape."""
    pairs = [(model, freer) for model in models if (freer := refit_without_assumptions(model))]
    freedom = sum(freer.free_parameters - model.free_parameters for model, freer in pairs)
    gain = sum(freer.log_likelihood - model.log_likelihood for model, freer in pairs)
    if pairs and (test := likelihood_ratio_test(gain, freedom)).p < SIGNIFICANCE:
        model, freer = max(pairs, key=lambda pair: pair[1].log_likelihood - pair[0].log_likelihood)
        fitted = (
            [f"an exponent of {plain_number(freer.theta[0])}"]
            if model.assumed.exponent != freer.assumed.exponent
            else []
        )
        fitted += (
            [f"a {model.law.scatter} of {plain_number(model.law.reported(freer.beta))}"]
            if model.assumed.shape
            else []
        )
        yield Note.caution(
            "assumption_rejected",
            f"The test speaks against what is assumed ({p_value(test.p)}): it gives {listing(fitted)}.",
            "Clear the assumed value, and it is fitted.",
        )


def notes_on_lives(context: Context, on_answer: Sequence[Note] = ()) -> list[Note]:
    """Return every note on the lives in service but the doubts. Those against the model itself come first.

    `on_answer` are further notes on the one answer that is given, which rank next.
    """
    fitted, in_service = context.shared(study), context.shared(lives)
    return [
        *in_service.other_law_cautions,
        *([] if fitted.draft else context.shared(misfit_cautions)),
        *on_answer,
        *fitted.warnings,
        *in_service.warnings,
        *fitted.row_warnings,
    ]
