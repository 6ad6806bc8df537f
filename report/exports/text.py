"""The text of an export: a model's settings or a table, under all that a modeller must know to use it."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from zoograze.analysis.response.apparent import Curve
from zoograze.analysis.response.blocks import BlockSize, metres_in
from zoograze.analysis.response.hill import MODELS
from zoograze.report.exports import choice, fortran, tried
from zoograze.report.exports.choice import ExportedLaw, Nearest
from zoograze.report.exports.target import Target, Values
from zoograze.report.tables.run import as_text
from zoograze.report.words import coarse, reach
from zoograze.report.words.answer import answer
from zoograze.report.words.numbers import figure
from zoograze.runner.results.measured_run import MeasuredRun
from zoograze.runner.storage.recorded_run import is_run


def settings_text(
    run: MeasuredRun, target: Target, block: BlockSize | None, as_measured: bool, temperature: float | None
) -> str:
    chosen = _chosen(run, block, as_measured, target.forms)
    values = _values(run, chosen, temperature)
    return _comments([*chosen.notes, *target.notes(values)], target.comment) + target.settings(values) + "\n"


def fortran_text(run: MeasuredRun, block: BlockSize | None, as_measured: bool) -> str:
    chosen = _chosen(run, block, as_measured, list(MODELS), can_swim=True)
    scenario = run.scenario if is_run(run.fields) else run.scenario.changed({"movement.rule": "none"})
    return _comments(chosen.notes, "!") + "!\n" + fortran.source(scenario, _values(run, chosen, None), run.own_movement)


def table_text(run: MeasuredRun, block: BlockSize | None, as_measured: bool) -> str:
    """The measured points, each of the run's own fits, and the exported curve. The first row carries the notes."""
    curve = _curve(run, block)
    chosen = _chosen(run, curve.block.cells[::-1] if block is None else block, as_measured, list(MODELS), curve=curve)
    points = curve.table.iloc[curve.judged]
    fits = {f"fit_{fit.model.replace(' ', '_')}": fit.curve.intake(points["mean_prey"]) for fit in curve.fits}
    table = points.iloc[:, :5].assign(**fits, exported=chosen.curve.intake(points["mean_prey"]), notes="")
    table.iloc[:1, -1] = as_text(_plain(" ".join(chosen.notes)))
    return str(table.to_csv(index=False, lineterminator="\n"))


def _values(run: MeasuredRun, chosen: ExportedLaw, temperature: float | None) -> Values:
    hill, ratio = chosen.curve, run.scenario.prey.carbon_to_nitrogen
    factors = chosen.growth_factor, chosen.mortality_factor
    return Values(hill.ceiling, hill.constant, hill.exponent, ratio, temperature, *factors)


def _comments(notes: Iterable[str], mark: str) -> str:
    wrapper = textwrap.TextWrapper(100, f"{mark} ", f"{mark}   ", break_on_hyphens=False)
    return "".join(wrapper.fill(_plain(note)) + "\n" for note in notes)


def _curve(run: MeasuredRun, block: BlockSize | None) -> Curve:
    """The run was measured at that block size alone, which may be the whole domain's."""
    return run.apparent.main if block is None else (run.apparent.blocks or [run.apparent.largest])[0]


def _chosen(
    run: MeasuredRun,
    block: BlockSize | None,
    as_measured: bool,
    forms: Sequence[str],
    can_swim: bool = False,
    curve: Curve | None = None,
) -> ExportedLaw:
    """The law that won its trial or, where none can be tried, the curve that best fits the run's means."""
    curve, nearest = curve or _curve(run, block), Nearest.of(run, forms)
    if as_measured:
        chosen = choice.as_measured(run, curve, forms)
        said = ["This curve was not tried in a model, where it may do worse than the bottle's.", _about(run, curve)]
    elif (trial := tried.trial_for(run, block)).blocks:
        chosen, said = tried.from_the_trial(run, trial, block, forms, nearest, can_swim), []
    else:
        chosen, said = choice.safe(run, curve, forms, nearest), [coarse.not_tried(trial), _about(run, curve)]
    hill = chosen.curve
    formula = (
        f"The curve is m P^n / (K^n + P^n), with m = {figure(hill.ceiling)} /d, K = {figure(hill.constant)} mmol C/m3 "
        f"and n = {figure(hill.exponent)}."
    )
    return chosen._replace(notes=[*chosen.notes, *said, *_limits(run, curve, block), formula])


def _about(run: MeasuredRun, curve: Curve) -> str:
    """The run's answer is about its main curve, so another block gets a sentence of its own."""
    if curve.block == run.apparent.main.block:
        return f"The run: {answer(run)}"
    kind = "is undetermined" if curve.verdict.type == "undetermined" else f"is {curve.verdict.type}"
    return f"In the run's blocks of {curve.block.label}, the type {kind}. {curve.verdict.reason}"


def _limits(run: MeasuredRun, curve: Curve, block: BlockSize | None) -> Iterator[str]:
    if math.isinf(run.bottle.curve.max_rate):
        yield "This animal never saturates, so the maximum rate here is only a number far above its grazing."
    if is_run(run.fields) and run.has_a_history and not run.recorded.histories:
        yield (
            "This run has no other histories, so nothing is tested from other starts. Run the scenario again, with "
            "curve.histories = true, to test that."
        )
    if block is not None and (asked := metres_in(block)):
        sides = curve.block.metres[::-1]
        if len(asked) > len(sides):
            yield "The run is a column, so the curve leaves out all patchiness across the cell's width."
        if any(wanted > 1.5 * side for wanted, side in zip(asked[::-1], sides[::-1], strict=False)):
            yield (
                f"The block asked for is larger than the run's water, and is cut to {curve.block.label}. Patchiness "
                "at larger scales is not in this curve."
            )
    if said := reach.assumptions(run):
        yield said
    for warning in run.warnings:
        yield f"Warning: {warning}"


def _plain(words: str) -> str:
    """On one line and in ASCII, which every model's reader takes."""
    words = " ".join(words.split()).replace("×", "x").replace("−", "-").replace("–", "-")
    return unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
