"""Each bottle's clearance, mean prey and ingestion, from its start, its end and its controls (Frost 1972).

    k = ln(end / start) / t in the controls        g = k - ln(end / start) / t with grazers
    clearance = g / grazers        mean prey = start (exp((k - g) t) - 1) / ((k - g) t)        ingestion = their product

Clearance is in bottles a grazer, so it and ingestion are still to be multiplied by the bottle's volume. Negative rates
are noise, and are kept.
"""

import numpy as np
import pandas as pd
from scipy import special, stats

from zoograze.analysis.trials.data import Trials

#: Controls whose prey is within this factor of the nearest one's are at the same level.
_SAME_LEVEL = 1.25


def bottle_rates(trials: Trials, matches: np.ndarray | None) -> pd.DataFrame:
    """A row for each grazed bottle. Its controls are those with its label in `matches`, or else at its prey level."""
    net, rows = trials.net_growth, np.flatnonzero(trials.grazed)
    controls = np.flatnonzero(~trials.grazed & np.isfinite(net))
    growth, counts = np.zeros(rows.size), np.zeros(rows.size, int)
    for place, row in enumerate(rows):
        if not controls.size:
            break  # growth is then taken as zero
        if matches is not None:
            own = controls[matches[controls] == matches[row]]
        else:
            distance = np.abs(np.log(trials.prey[controls] / trials.prey[row]))
            own = controls[distance <= distance.min() + np.log(_SAME_LEVEL)]
        growth[place], counts[place] = net[own].mean() if own.size else np.nan, own.size
    grazed = trials.rows(rows)
    coefficient = growth - net[rows]
    clearance = coefficient * grazed.time / grazed.effort
    mean_prey = grazed.prey * special.exprel(net[rows] * grazed.time)
    columns = {"start": grazed.prey, "end": grazed.end, "duration": grazed.time, "grazers": grazed.effort / grazed.time}
    columns |= {"controls": counts, "growth": growth, "grazing_coefficient": coefficient, "clearance": clearance}
    return pd.DataFrame(columns | {"mean_prey": mean_prey, "ingestion": clearance * mean_prey}, rows)


def as_rates(table: pd.DataFrame) -> Trials:
    known = table.dropna(subset="ingestion")
    return Trials(known["mean_prey"].to_numpy(), known["ingestion"].to_numpy(), np.ones(len(known)), False, "gaussian")


def controls_disagree(trials: Trials, matches: np.ndarray) -> bool:
    """Whether growth differs between the matched sets of controls by more than a trend with prey, at the 1% level."""
    known = ~trials.grazed & np.isfinite(trials.net_growth)
    growth, labels = trials.net_growth[known], matches[known]
    sets = [labels == label for label in dict.fromkeys(labels)]
    if len(sets) < 2 or growth.size <= len(sets) or not np.ptp(growth):
        return False
    if len(sets) > 2 and np.ptp(prey := trials.prey[known]):
        growth = growth - np.polynomial.Polynomial.fit(prey, growth, 1)(prey)
    return bool(stats.f_oneway(*(growth[own] for own in sets)).pvalue < 0.01)
