"""Observed chlorophyll and nitrate at the surface, by month."""

import numpy as np
import pandas as pd

from zoograze.abm.errors import InputError
from zoograze.analysis.year.likeness import FEWEST_MONTHS
from zoograze.analysis.year.months import SURFACE_LAYER, Calendar
from zoograze.readers.forcing.series import Samples, known_rows
from zoograze.readers.forcing.source import Source


def by_month(samples: Samples, source: Source) -> np.ndarray:
    """Twelve means of the samples in the top 20 m, from all years. A month without any is NaN, and is never filled."""
    rows, name = known_rows(samples, source), samples.choice.name
    if lost := int(np.isfinite(samples.values).sum()) - len(rows):
        source.request.warn(f"Values without a time or a depth are left out ({lost:,} of {lost + len(rows):,}).")
    top = rows[rows["depth"] <= SURFACE_LAYER]
    if top.empty:
        raise InputError(f"{name} has no values in the top {SURFACE_LAYER:g} m. Check its depths, or leave it out.")
    if len(top) < len(rows):
        source.request.assume(f"Its {len(top):,} values in the top {SURFACE_LAYER:g} m are used.")
    months = Calendar(0, source.year).month_of(top["day"].to_numpy())
    means = pd.Series(top["value"].to_numpy()).groupby(months).mean()
    if len(means) < FEWEST_MONTHS:
        source.request.warn(f"The run is not scored against it, since it covers under {FEWEST_MONTHS} of the months.")
    return means.reindex(range(12)).to_numpy()
