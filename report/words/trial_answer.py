"""What a sheet of trials shows, on one screen."""

from collections.abc import Iterator, Mapping
from typing import Any

from zoograze.analysis.trials.analysis import soundest
from zoograze.analysis.trials.data import Trials
from zoograze.readers.trials.sheet import TrialFile
from zoograze.report.words import layout
from zoograze.report.words.numbers import figure, span
from zoograze.report.words.trial_units import TrialUnits, units_of
from zoograze.report.words.trials import SIGNIFICANT, bends, estimate, estimate_of, growth_apart

Found = Mapping[str, Any]

_MOST_GROUPS = 8
#: A fit whose AIC is lower by this much is clearly the better.
_CLEARLY_BETTER = 2.0
_TYPES = {
    "I": "feeding rises in proportion to prey (type I).",
    "II": "feeding levels off as prey rises (type II).",
    "III": "feeding speeds up as prey first rises (type III).",
    "undetermined": "these trials do not show which type the response is.",
}


def answer(name: str, found: Found, file: TrialFile) -> str:
    units, test = units_of(file), found["group_test"]
    reach: list[str]
    if groups_differ(found):
        finding = f"the groups differ (p {_p(test['p_value'])}), so no one fit describes them all."
        figures, reach = _groups(found, units), []
    elif file.trials is None:
        finding, figures, reach = _line(found, units)
    else:
        finding, figures, reach = _curve(found, file.trials, units)
    if test and not groups_differ(found):
        reach.append(f"No difference between the groups is shown (p {_p(test['p_value'])}), so they are pooled.")
    elif not test and len(found["groups"]) > 1:
        reach.append("The groups could not be compared, and are pooled here. --verbose gives each.")
    if figures:
        reach = [_extent(found, file, units), *reach, *units.notes]
    if file.rows_left_out:
        reach.append(f"Left out: {layout.counted(file.rows_left_out, 'row')}. --verbose says why.")
    return layout.answer(f"{name}: {finding}", figures, reach, found["warnings"])


def groups_differ(found: Found) -> bool:
    return bool(found["group_test"]) and found["group_test"]["p_value"] < SIGNIFICANT


def type_is_open(found: Found) -> bool:
    """Whether the type turns on a guess about the design."""
    return bool(found["other_design"]) and found["other_design"]["type"] != found["type"]


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"= {value:.2g}"


def _extent(found: Found, file: TrialFile, units: TrialUnits) -> str:
    if file.trials is None:
        return f"From {layout.counted(found['trials'], 'bottle')}, with 95% intervals."
    prey = file.trials.prey[file.trials.grazed]
    rows = layout.counted(prey.size, "rate" if "rate" in file.columns else "trial")
    controls = f" and {layout.counted(found['controls'], 'control')}" if found["controls"] else ""
    return f"From {rows}{controls} at {span((prey.min(), prey.max()))} {units.prey}, with 95% intervals."


def _curve(found: Found, trials: Trials, units: TrialUnits) -> tuple[str, list[str], list[str]]:
    if (fit := soundest(found)) is None:
        return "there are too few trials, or too little was eaten, to fit a curve.", [], []
    if type_is_open(found):
        either = f"{found['type']} if not, and {found['other_design']['type']} if so"
        return f"the type depends on whether eaten prey were replaced. It is {either}.", [], []
    rows = [("Curve", fit["model"]), *_figures(fit, units)]
    finding = _TYPES[found["type"]]
    if fit["model"] == "linear" and fit["intervals"]["attack_rate"][0] is None:
        finding = "these trials do not show that the grazers ate anything."
    elif found["type"] == "I" and fit["model"] == "rectilinear":
        finding = "feeding rises in proportion to prey, up to a ceiling (type I)."
    return finding, layout.table(rows), list(_limits(found, fit, trials))


def _figures(fit: Found, units: TrialUnits) -> Iterator[tuple[str, str]]:
    def parameter(name: str) -> str:
        return estimate(fit["parameters"][name], *fit["intervals"][name])

    if fit["max_rate"] is None:
        yield "Attack rate", f"{parameter('attack_rate')} {units.attack}"
        return
    yield "Maximum rate", f"{estimate_of(fit, 'max_rate')} {units.rate}"
    yield "Half-saturation K", f"{estimate_of(fit, 'half_saturation')} {units.prey}"
    if "threshold" in fit["parameters"]:
        yield "Feeding starts at", f"{parameter('threshold')} {units.prey}"
    if "exponent" in fit["parameters"]:
        yield "Exponent", parameter("exponent")


def _limits(found: Found, fit: Found, trials: Trials) -> Iterator[str]:
    fits = {own["model"]: own for own in found["fits"]}
    best = found["fits"][0]
    if fit["aic"] - best["aic"] > _CLEARLY_BETTER:
        if best["model"] == "interference":
            yield "A curve in which grazers hinder each other fits better, and these figures leave that out."
        else:
            yield f"The {best['model']} curve fits better, but these trials do not fix its parameters."
    elif found["type"] == "II" and "rectilinear" in fits and fits["rectilinear"]["aic"] - best["aic"] < _CLEARLY_BETTER:
        yield "A line with a ceiling (type I) fits about as well."
    if fit["max_rate"] is None:
        yield "These trials give no maximum rate or half-saturation."
    elif fit["half_saturation"] > trials.prey[trials.grazed].max():
        yield "K is above the most prey tried, so it and the maximum rate are extrapolated."


def _line(found: Found, units: TrialUnits) -> tuple[str, list[str], list[str]]:
    if (line := found["dilution"]) is None:
        return "there are too few bottles or levels to fit a line.", [], []
    if bends(line):
        finding = f"the points bend (p {_p(line['curvature_p_value'])}), so a straight line gives no sound rates."
        return finding, [], ["Grazers that saturate would cause this. --verbose gives the line all the same."]
    finding = "the prey grows more slowly where there are more grazers."
    if line["grazing_low"] <= 0:
        finding = "no grazing is shown, since the prey's growth does not clearly fall with more grazers."
    rows = [
        ("Prey growth", f"{estimate_of(line, 'growth')} {units.growth}"),
        *((f"  {which}", f"{growth} {units.growth}") for which, growth in growth_apart(line)),
        (_slope(line), f"{estimate_of(line, 'grazing')} {units.slope}"),
    ]
    reach = ["A series gives no curve of feeding against prey."]
    if line["curvature_p_value"] is None:
        reach.append("There are too few levels or bottles to test that the line is straight.")
    return finding, layout.table(rows), reach


def _slope(line: Found) -> str:
    return "Grazing" if line["kind"] == "dilution" else "Clearance"


def _groups(found: Found, units: TrialUnits) -> list[str]:
    shown = list(found["groups"].items())[:_MOST_GROUPS]
    if line := found["dilution"]:
        rows = [("", "Prey growth", _slope(line), ""), ("", units.growth, units.slope, "")]
        rows += [(label, *_line_cells(own["dilution"])) for label, own in shown]
        lines = layout.table(rows)
    else:
        cells = [("", "Type", "Curve", "Maximum rate", "Half-saturation K"), ("", "", "", units.rate, units.prey)]
        cells += [(label, own["type"], *_curve_cells(soundest(own))) for label, own in shown]
        lines = layout.table(cells)
    more = len(found["groups"]) - len(shown)
    return [*lines, f"  and {figure(more)} more, under --verbose"] if more else lines


def _line_cells(line: Found | None) -> tuple[str, str, str]:
    if line is None:
        return "", "", "too few bottles"
    if bends(line):
        return "", "", "the points bend"
    return estimate_of(line, "growth"), estimate_of(line, "grazing"), ""


def _curve_cells(fit: Found | None) -> tuple[str, str, str]:
    if fit is None or fit["max_rate"] is None:
        return fit["model"] if fit else "none", "not determined", "not determined"
    return fit["model"], estimate_of(fit, "max_rate"), estimate_of(fit, "half_saturation")
