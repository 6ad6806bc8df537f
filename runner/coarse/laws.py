"""Running every candidate law on one coarse grid."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.coarse.model import run_all
from zoograze.abm.responses import Hill
from zoograze.analysis.coarse.fitting import BlockMeans, Case, CurveFits, FactorFits
from zoograze.analysis.coarse.outcome import LAWS, Factors, HillCurve, Score
from zoograze.analysis.coarse.scoring import Observed, score
from zoograze.analysis.response.bottle import Bottle
from zoograze.analysis.response.hill import MODELS
from zoograze.runner.coarse.observing import RecordedWater

Key = TypeVar("Key")


class Host(NamedTuple):
    """What an ocean model can express: the forms of curve, and its nearest to the bottle's if it lacks that one."""

    forms: Sequence[str] = tuple(MODELS)
    nearest: HillCurve | None = None


def law_of(swims: bool, curve: HillCurve | None, factors: Factors | None) -> Law:
    growth, mortality, half_saturation = (factor or 1.0 for factor in factors or (1.0, 1.0, 1.0))
    return Law(swims, Hill(*curve[1:]) if curve else None, growth, mortality, half_saturation)


def records_of(grid: Grid, wanted: Mapping[Key, tuple[RecordedWater, Sequence[Law]]]) -> dict[Key, np.ndarray]:
    """Run each water's first replicates under their laws, all at once."""
    members = {key: water.members(laws) for key, (water, laws) in wanted.items()}
    results = iter(run_all(grid, [member for own in members.values() for member in own]))
    return {key: wanted[key][0].record_from([next(results) for _ in own]) for key, own in members.items()}


def scores_on(
    grid: Grid,
    waters: Sequence[RecordedWater],
    observed: Sequence[Observed],
    seen: dict[Case, BlockMeans],
    bottle: Bottle,
    swims: bool,
    host: Host,
) -> tuple[dict[str, Score], np.ndarray]:
    """Each law's score, and the record of the run's first replicate on the bottle curve.

    `waters` are the run's histories. `swims` says whether the grazers have a flux between this grid's blocks.
    """
    candidates = dict(_candidates(seen, bottle, swims, host))
    wanted = {
        (name, number): (water, [law_of("swimming" in name, *own[number, i]) for i in range(len(water.starts))])
        for name, own in candidates.items()
        for number, water in enumerate(waters)
    }
    records, rows = records_of(grid, wanted), grid.domain.volume.sum(axis=1)
    scores = {
        name: score(
            name,
            observed,
            [records[name, i] for i in range(len(waters))],
            rows,
            curve=own[None][0],
            factors=own[None][1],
        )
        for name, own in candidates.items()
    }
    return scores, records["bottle", 0][:1]


def _candidates(
    seen: dict[Case, BlockMeans], bottle: Bottle, swims: bool, host: Host
) -> Iterator[tuple[str, dict[Case | None, tuple[HillCurve | None, Factors | None]]]]:
    """Each law that can be tried, with its values for each case. Those fitted to every case stand under None."""
    cases, curve_fits, factor_fits = [*seen, None], CurveFits(seen, bottle, host.forms), FactorFits(seen, bottle)
    factors = {case: factor_fits.without(case) for case in cases}
    is_exported = curve_fits.on_the_means and (curve_fits.on_the_means.beats_the_bottle or host.nearest)
    curves = {case: curve_fits.without(case) if is_exported else None for case in cases}
    for name in LAWS:
        parts = name.split("+")
        if ("swimming" in parts and not swims) or ("factors" in parts and not all(factors.values())):
            continue
        if "curve" in parts and all(curves.values()):
            yield name, {case: (curves[case], None) for case in cases}
        elif name == "curve" or "curve" not in parts:  # a fit that fails on the means gives way to the bottle curve
            yield name, {case: (host.nearest, factors[case] if "factors" in parts else None) for case in cases}
