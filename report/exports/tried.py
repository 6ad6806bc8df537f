"""The law that an export gives where laws can be tried in a coarse model."""

from collections.abc import Sequence

from zoograze.abm.responses import Hill
from zoograze.analysis.coarse.outcome import BlockTrial, HillCurve, Score, Trial
from zoograze.analysis.coarse.scoring import choose
from zoograze.analysis.response.blocks import BlockSize
from zoograze.report.exports.choice import ExportedLaw, Nearest, lost
from zoograze.report.words import coarse
from zoograze.report.words.numbers import percent
from zoograze.runner.coarse.grids import shape_for
from zoograze.runner.coarse.laws import Host
from zoograze.runner.results.measured_run import MeasuredRun


def trial_for(run: MeasuredRun, block: BlockSize | None) -> Trial:
    """With the block asked for as its main one. A stored trial serves where it can, or where no other can be made."""
    stored = run.recorded.trial
    if block is None:
        return run.trial if run.scenario.curve.trial else run.trial_at(None)
    if not (stored and stored.blocks):
        return run.trial_at([block])
    shape = shape_for(block, run.fields, run.scenario.domain.grid())
    held = stored.model_copy(update={"blocks": [own for own in stored.blocks if own.shape == shape]})
    if held.main is stored.main:
        return held
    anew = run.trial_at([block])
    return held if held.blocks and (anew.no_swimming or not anew.blocks) else anew


def from_the_trial(
    run: MeasuredRun, trial: Trial, block: BlockSize | None, forms: Sequence[str], nearest: Nearest, can_swim: bool
) -> ExportedLaw:
    """`nearest` is the bottle curve in one of the host's `forms`. `can_swim` says whether the export has swimming."""
    tried = trial.blocks[0]
    notes = [" ".join(["From zoograze.", *coarse.verdict(tried)]), " ".join(coarse.evidence(trial, tried))]
    given = _best_for(tried, can_swim)
    lacks_the_fit = given.curve is not None and given.curve.form not in forms
    if lacks_the_fit or not (given.curve or nearest.is_the_bottle):
        host = Host(forms, None if nearest.is_the_bottle else HillCurve("nearest", *_numbers(nearest.curve)))
        if again := run.trial_at(None if block is None else [block], host).main:
            given = _best_for(again, can_swim)
            notes.append(_in_the_hosts_form(given, tried))
        else:
            given = tried.bottle
            notes.append("This model cannot express that law, and its own form could not be tried.")
    curve = Hill(*given.curve[1:]) if given.curve else nearest.curve
    notes.insert(1, _what_is_given(given, tried, can_swim, nearest.is_the_bottle))
    if not (given.curve and given.curve.form != "nearest") and not nearest.is_the_bottle:
        notes += [nearest.note, *lost(run.bottle.curve.type, curve, "the bottle curve")]
    if given.factors is None:
        return ExportedLaw(curve, notes)
    growth, mortality, on_k = (factor and float(f"{factor:.3g}") for factor in given.factors)
    return ExportedLaw(Hill(curve.ceiling, curve.constant * (on_k or 1), curve.exponent), notes, growth, mortality)


def _numbers(curve: Hill) -> tuple[float, float, float]:
    return curve.ceiling, curve.constant, curve.exponent


def _best_for(tried: BlockTrial, can_swim: bool) -> Score:
    """Settings alone cannot make grazers swim. So what goes with swimming is given only if it does no harm without."""
    if can_swim or not tried.best.swims:
        return tried.best
    rest = "+".join(part for part in tried.chosen.split("+") if part != "swimming") or "bottle"
    is_safe = choose({law: tried.scores[law] for law in ("bottle", rest)}) == rest
    return tried.scores[rest] if is_safe else tried.bottle


def _what_is_given(given: Score, tried: BlockTrial, can_swim: bool, is_the_bottle: bool) -> str:
    if "curve" in given.law:
        said = f"These values are the fitted curve for {coarse.cells(tried)}, with the animal's own maximum rate."
    elif given.factors:
        said = "These are the bottle's values with the factor on K. The other factors are below."
    else:
        said = "These are the bottle's values." if is_the_bottle else "These values are the nearest to the bottle's."
    if tried.best.swims and not can_swim:
        return f"{said} No setting makes grazers swim: add the routine from `zoograze export --to fortran`."
    if can_swim and "swimming" in tried.scores and not tried.best.swims:
        return f"{said} Swimming was tried too, and was not clearly better."
    if can_swim and tried.best.swims and tried.shape[1] > 1:
        return f"{said} In the trial the grazers also swam sideways between cells, which this file leaves out."
    return said


def _in_the_hosts_form(given: Score, tried: BlockTrial) -> str:
    error, bottle = given.errors.worst, tried.bottle.errors.worst
    said = (
        f"This model has another form of curve, so that form was tried too. With these values its largest error is "
        f"{percent(error)}, against {percent(bottle)} on the bottle curve."
    )
    if error > bottle + 0.005:
        return f"Beware: no values in this model's form were found that do as well as the bottle curve. {said}"
    return said
