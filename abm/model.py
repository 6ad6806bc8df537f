"""The grazing model."""

import math
from collections.abc import Callable
from functools import reduce
from operator import add
from typing import Any

import mesa
import numpy as np

from zoograze.abm.agents import Grazer
from zoograze.abm.compiled import available_threads
from zoograze.abm.domain import Domain, Water
from zoograze.abm.errors import InputError
from zoograze.abm.group import Group
from zoograze.abm.mesa_views import ArrayModel
from zoograze.abm.mixing import Mixer
from zoograze.abm.prey import PreyField
from zoograze.abm.settings import Settings
from zoograze.abm.swimming import Steering, Stirring
from zoograze.abm.time_step import substeps


class GrazingModel(ArrayModel):
    """Zooplankton agents grazing a patchy column, plane or slice.

    `changes` are other values for the keys of `scenario`, such as
    `movement={"rule": "random"}` or `**{"movement.rule": "random"}`. `rng` is Mesa's seed and takes the
    place of the scenario's. `water` is measured prey from `read_prey`. Each step is collected by
    `datacollector`, which can be replaced or set to None.
    """

    def __init__(
        self,
        scenario: Settings | None = None,
        *,
        rng: Any = None,
        agent_class: type[Grazer] = Grazer,
        water: Water | None = None,
        threads: int | None = None,
        **changes: Any,
    ) -> None:
        settings = _checked(scenario, changes, water, threads)
        seed = settings.seed if rng is None else rng
        super().__init__(settings.changed({"seed": seed}).seed if np.isscalar(seed) else seed, agent_class)
        self.settings = settings
        self.domain = water.domain if water else Domain.from_settings(settings.domain)

        water_rng, grazer_rng = self.rng.spawn(2)
        self._prey = PreyField(settings, self.domain, water.prey if water else None, water_rng)
        self._mixer = Mixer(settings.mixing, self.domain)
        self._groups = [
            Group(name, member, self.domain, settings.turbulence(self.domain), len(self._prey.values))
            for name, group in settings.each_group().items()
            for member in group.classes()
        ]
        self._bottle = settings.bottle().in_turbulence(np.array([self.domain.mean(settings.turbulence(self.domain))]))
        self._after_tick: Callable[[], None] | None = None

        self._substeps = substeps(settings, self._prey, self._mixer, self._groups)
        #: Days by which prey and agents advance at a time: the step, or an equal part of it.
        self.dt = settings.time.days / settings.time.steps / self._substeps
        for group in self._groups:
            group.release(
                self._prey.values, water.grazers if water else None, self.dt, grazer_rng, threads or available_threads()
            )
            self._prey.supplied += group.carbon()
        self._stirring = self._mixer.stirring(self.dt)
        self._ticks = -math.ceil(settings.time.settle / self.dt - 1e-6)

        reporters = ("day", "mean_prey", "grazing", "mean_field_grazing")
        self.datacollector = mesa.DataCollector({name: name for name in reporters})
        self.datacollector.collect(self)

    def step(self) -> None:
        """Advance by `time.step` days. The first call lets the agents settle beforehand."""
        while self._ticks < 0:
            self._settle_once()
        for _ in range(self._substeps):
            self._prey.grow(self.dt)
            self._mixer.mix(self._prey.tracers, self.dt)
            self._swim()
            self._feed(deplete=self.settings.prey.depletion)
            self._live()
            self._record()
        if self._agent_class.step is not Grazer.step:
            self.agents.do("step")
        self._refresh_grid()
        if self.datacollector is not None:
            self.datacollector.collect(self)
        if self.steps >= self.settings.time.steps:
            self.running = False

    @property
    def day(self) -> float:
        """Days since the start. (Mesa's own `time` counts steps.)"""
        return max(self._ticks, 0) * self.dt

    @property
    def prey(self) -> np.ndarray:
        """A copy of the prey field, mmol C m-3, indexed [y or depth, x], or [depth] in a column."""
        return self._shaped(self._prey.values.sum(axis=0))

    @property
    def prey_by_kind(self) -> dict[str, np.ndarray]:
        """A copy of each named kind's field, indexed like `prey`."""
        return {
            name: self._shaped(kind.copy()) for name, kind in zip(self.settings.kinds, self._prey.values, strict=False)
        }

    @property
    def nutrient(self) -> np.ndarray | None:
        """A copy of the nutrient field, indexed like `prey`, if there is one."""
        return None if self._prey.nutrient is None else self._shaped(self._prey.nutrient.copy())

    @property
    def grazers(self) -> np.ndarray:
        """A copy of the grazer biomass field, mmol C m-3, indexed like `prey`."""
        return self._shaped(np.sum([group.biomass for group in self._groups], axis=0))

    @property
    def mean_prey(self) -> float:
        """Mean prey over the last step, mmol C m-3."""
        return self.domain.mean(self._prey.offered)

    @property
    def grazing(self) -> float:
        """What the agents ate in the last step, per unit biomass per day. NaN before the first."""
        biomass = sum(self.domain.mean(group.biomass) for group in self._groups)
        eaten = sum(self.domain.mean(group.grazing) for group in self._groups)
        return eaten / biomass if self._ticks > 0 and biomass else math.nan

    @property
    def mean_field_grazing(self) -> float:
        """The bottle curve at the mean of each prey, per day."""
        return float(self._bottle.intake([self.domain.mean(kind) for kind in self._prey.offered]).sum())

    @property
    def budget_error(self) -> float:
        """Carbon not accounted for by the fields and the agents' own tallies, over all carbon supplied."""
        prey = self._prey
        found = self.domain.mean(prey.tracers) + sum(group.carbon() for group in self._groups) + prey.lost
        return abs(found / prey.supplied - 1) if prey.supplied else found

    def _settle_once(self) -> None:
        """Before day 0, the agents swim and feed in water that does not change."""
        self._swim()
        self._feed(deplete=False)
        self._ticks += 1
        for group in self._groups if self._ticks == 0 else ():
            group.swarm.eaten[:] = 0

    def _swim(self) -> None:
        own_movement = self._agent_class.swim is not Grazer.swim
        for group in self._groups:
            group.begin_step(self._prey.values, self._ticks * self.dt)
            group.move(self._stirring, Steering() if own_movement else group.steering)
        if own_movement:
            self.agents.do("swim")
            for group in self._groups:
                group.move(Stirring(), Steering())

    def _feed(self, deplete: bool) -> None:
        prey, groups = self._prey, self._groups
        if deplete:
            prey.offer(
                reduce(add, (group.response.clearance(prey.values) * group.biomass for group in groups)), self.dt
            )
        else:
            prey.offered = prey.values.copy()
        for group in groups:
            group.feed(prey.offered)
        demand = reduce(add, (group.grazing for group in groups))
        if not deplete:
            prey.supplied += self.domain.mean(demand) * self.dt * (self._ticks >= 0)
        elif (share := prey.take(demand, self.dt)) is not None:
            for group in groups:
                group.ration(share)

    def _live(self) -> None:
        for group in self._groups:
            if (remains := group.digest()) is not None:
                self._prey.recycle(remains)
            if turnover := group.turn_over():
                self._follow(group, turnover)

    def _record(self) -> None:
        self._ticks += 1
        if self._after_tick is not None:
            self._after_tick()

    def _retire(self, group: Group, row: int) -> None:
        self._prey.lost += group.carbon(row)
        group.swarm.biomass[row] = 0.0

    def _shaped(self, field: np.ndarray) -> np.ndarray:
        return field[:, 0] if self.domain.shape == "column" else field


def _checked(settings: Any, changes: dict[str, Any], water: Water | None, threads: int | None) -> Settings:
    if not isinstance(settings, Settings | None):
        raise InputError(f"GrazingModel takes a scenario, such as zoograze.load_scenario('bloom'); got {settings!r}.")
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1; got {threads}.")
    settings = settings or Settings()
    if water:
        changes = {**changes, "domain.shape": water.domain.shape, "prey.pattern": "file"}
    settings = settings.changed(changes) if changes else settings
    if water and water.domain.has_depth:
        settings.check_depths(*water.domain.down.edges[[0, -1]])
    if settings.prey.pattern == "file" and not water:
        raise InputError('prey.pattern is "file": pass the measured prey as water=zoograze.read_prey(path).')
    return settings
