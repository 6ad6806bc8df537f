"""One replicate's water and grazers as the agents found them on day 0, for a coarse model to start from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from zoograze.abm.coarse.grid import Grid
from zoograze.abm.domain import Domain, Water
from zoograze.abm.grazers.animals import Animals
from zoograze.abm.grazers.fields import Fields
from zoograze.abm.settings import Settings
from zoograze.abm.water.body import water_at_start
from zoograze.abm.water.contents import Contents
from zoograze.abm.water.currents import Currents
from zoograze.abm.water.forcing import Forcing
from zoograze.abm.water.forcing_files import ForcingFiles
from zoograze.abm.water.prey import PreyField

#: Waters that differ only in these can lie side by side, since a start holds them as fields.
_HELD_AS_FIELDS = {
    ("prey", "mean"),
    ("nutrient", "mean"),
    ("growth", "rate"),
    ("grazers", "biomass"),
    ("life", "mortality"),
}


@dataclass(frozen=True, eq=False)
class Start:
    """Fields are on the run's own grid. `grazers` and `mortalities` have an entry for each group and class."""

    settings: Settings
    files: ForcingFiles | None
    array_grazer: type | None
    domain: Domain
    tracers: np.ndarray
    rates: np.ndarray
    currents: Currents | None
    grazers: np.ndarray
    mortalities: list[float]

    @classmethod
    def of(
        cls,
        settings: Settings,
        seed: int,
        measured: Water | None = None,
        files: ForcingFiles | None = None,
        array_grazer: type | None = None,
    ) -> Start:
        """The water of `GrazingModel(settings, rng=seed)`."""
        water, currents = water_at_start(settings, measured, files, np.random.default_rng(seed).spawn(1)[0])
        prey, domain, seen = water.prey, water.prey.domain, Fields()
        groups = Animals.each_in(settings, domain)
        seen.show(settings, prey, groups)
        for group in groups:
            group.look_around(settings, prey, seen, array_grazer)
            density = group.starting_density(prey.values, measured.grazers if measured else None) * (domain.volume > 0)
            group.biomass = density * (group.settings.grazers.biomass / domain.mean(density))
        rates, grazers = np.array([own.rate for own in prey.growth]), np.array([own.biomass for own in groups])
        mortalities = [group.settings.life.mortality for group in groups]
        return cls(settings, files, array_grazer, domain, prey.contents.tracers, rates, currents, grazers, mortalities)

    @cached_property
    def likeness(self) -> str:
        """Starts that have the same can run side by side."""
        shared = self.settings.model_dump(include=set(Settings.model_fields) - {"seed"})
        return repr((_without_fields(shared), len(self.tracers)))

    def production(self, grid: Grid, tracers: np.ndarray, days: np.ndarray) -> float:
        """How fast prey would grow in this water, in mmol C m-3 a day, as a mean over some frames.

        `tracers` are the blocks' means, indexed [frame, tracer, row, column], and `days` each frame's start and end.
        """
        domain, factors = grid.side_by_side(len(days)), np.ones((len(days), *grid.shape))
        if self.settings.forced:
            forcing = Forcing(self.settings, grid.domain, self.files)
            for factor, (first, last) in zip(factors, days.tolist(), strict=True):
                forcing.turn_to(first, last - first)
                factor[:] = 1.0 if forcing.growth is None else forcing.growth
        contents = Contents(self.settings, domain, side_by_side(tracers))
        prey = PreyField(self.settings, contents, np.tile(grid.means(self.rates), len(days)))
        return prey.production(side_by_side(factors))


def side_by_side(fields: Any) -> np.ndarray:
    """Fields of several waters, indexed [water, ..., column], as one in which their columns follow one another."""
    return np.ascontiguousarray(np.concatenate(fields, axis=-1))


def _without_fields(table: dict[str, Any], section: str = "") -> dict[str, Any]:
    return {
        key: _without_fields(value, key) if isinstance(value, dict) else value
        for key, value in table.items()
        if (section, key) not in _HELD_AS_FIELDS
    }
