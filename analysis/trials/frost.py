"""Each bottle's clearance, mean prey and ingestion, from its start, its end and its controls (Frost 1972).

    k = ln(end / start) / t in the controls        g = k - ln(end / start) / t with grazers
    clearance = g / grazers        mean prey = start (exp((k - g) t) - 1) / ((k - g) t)        ingestion = their product

Where the bottles' volume is not known, clearance is in bottles a grazer, so it and ingestion are still to be multiplied
by that. Negative rates are noise, and are kept.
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
    if not controls.size:
        growth, counts = np.zeros(rows.size), np.zeros(rows.size, int)
    elif matches is None:
        growth, counts = _at_the_same_level(np.log(trials.prey[rows]), np.log(trials.prey[controls]), net[controls])
    else:
        sets = pd.Series(net[controls]).groupby(matches[controls]).agg(["mean", "size"]).reindex(matches[rows])
        growth, counts = sets["mean"].to_numpy(), sets["size"].fillna(0).to_numpy(int)
    grazed = trials.rows(rows)
    coefficient = growth - net[rows]
    clearance = coefficient * grazed.time / grazed.effort
    mean_prey = grazed.prey * special.exprel(net[rows] * grazed.time)
    grazers = grazed.grazers
    if grazers is None:
        grazers = grazed.effort / grazed.time * (1 if grazed.volume is None else grazed.volume)
    columns = {"start": grazed.prey, "end": grazed.end, "duration": grazed.time, "grazers": grazers}
    columns |= {"controls": counts, "growth": growth, "grazing_coefficient": coefficient, "clearance": clearance}
    return pd.DataFrame(columns | {"mean_prey": mean_prey, "ingestion": clearance * mean_prey}, rows)


def _at_the_same_level(wanted: np.ndarray, levels: np.ndarray, growth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean growth of the controls nearest to each wanted log of prey, and how many they are."""
    order = np.argsort(levels)
    levels, sums = levels[order], np.concatenate([[0], np.cumsum(growth[order])])
    above = np.minimum(np.searchsorted(levels, wanted), levels.size - 1)
    nearest = np.minimum(np.abs(levels[above] - wanted), np.abs(levels[np.maximum(above - 1, 0)] - wanted))
    reach = nearest + np.log(_SAME_LEVEL) + 1e-12
    low, high = np.searchsorted(levels, wanted - reach), np.searchsorted(levels, wanted + reach, side="right")
    return (sums[high] - sums[low]) / (high - low), high - low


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
