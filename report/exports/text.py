"""The text of an export: a model's settings or a table, under all that a modeller must know to use it."""

import textwrap
import unicodedata
from collections.abc import Iterator

from zoograze.analysis.response.apparent import Curve
from zoograze.analysis.response.blocks import BlockSize, metres_in
from zoograze.analysis.response.hill import MODELS
from zoograze.report import reach
from zoograze.report.answer import answer
from zoograze.report.exports import choice
from zoograze.report.exports.target import Target, Values
from zoograze.report.numbers import figure
from zoograze.report.tables import as_text
from zoograze.runner.measured import MeasuredRun
from zoograze.runner.recorded import is_run


def settings_text(
    run: MeasuredRun, target: Target, block: BlockSize | None, as_measured: bool, temperature: float | None
) -> str:
    curve = _curve(run, block)
    chosen = (choice.as_measured if as_measured else choice.safe)(run, curve, target.forms)
    hill = chosen.curve
    values = Values(hill.ceiling, hill.constant, hill.exponent, run.scenario.prey.carbon_to_nitrogen, temperature)
    lines, lead = [], f"{target.comment} "
    for note in (*_notes(run, curve, chosen, block), *target.notes(values)):
        lines += textwrap.wrap(
            _plain(note), 100, initial_indent=lead, subsequent_indent=f"{lead}  ", break_on_hyphens=False
        )
    return "\n".join([*lines, target.settings(values)]) + "\n"


def table_text(run: MeasuredRun, block: BlockSize | None, as_measured: bool) -> str:
    """The measured points, each of the run's own fits, and the exported curve. The first row carries the notes."""
    curve = _curve(run, block)
    chosen = (choice.as_measured if as_measured else choice.safe)(run, curve, list(MODELS))
    points = curve.table.iloc[curve.judged]
    fits = {f"fit_{fit.model.replace(' ', '_')}": fit.curve.intake(points["mean_prey"]) for fit in curve.fits}
    table = points.iloc[:, :5].assign(**fits, exported=chosen.curve.intake(points["mean_prey"]), notes="")
    table.iloc[:1, -1] = as_text(_plain(" ".join(_notes(run, curve, chosen, block))))
    return str(table.to_csv(index=False, lineterminator="\n"))


def _curve(run: MeasuredRun, block: BlockSize | None) -> Curve:
    """The run was measured at that block size alone, which may be the whole domain's."""
    return run.apparent.main if block is None else (run.apparent.blocks or [run.apparent.largest])[0]


def _notes(run: MeasuredRun, curve: Curve, chosen: choice.Choice, block: BlockSize | None) -> Iterator[str]:
    yield from chosen.notes
    if is_run(run.fields) and run.has_a_history and not run.recorded.histories:
        yield (
            "This run has no other histories, so the curve is untested from other starts, where it may be worse than "
            "the bottle's. Run the scenario again, with curve.histories = true, to test it."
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
    yield f"The run: {answer(run)}"
    if said := reach.assumptions(run):
        yield said
    for warning in run.warnings:
        yield f"Warning: {warning}"
    hill = chosen.curve
    yield (
        f"The curve is m P^n / (K^n + P^n), with m = {figure(hill.ceiling)} /d, K = {figure(hill.constant)} mmol C/m3 "
        f"and n = {figure(hill.exponent)}."
    )


def _plain(words: str) -> str:
    """On one line and in ASCII, which every model's reader takes."""
    words = " ".join(words.split()).replace("×", "x").replace("−", "-").replace("–", "-")
    return unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
