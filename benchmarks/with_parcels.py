"""The `benchmark` scenario as a compiled Parcels 3.1 kernel. Its prey is fixed: no growth, mixing or depletion."""

import math

import numpy as np
import parcels
from parcels import ParcelsRandom
from water import SharedWater

import zoograze


def graze(particle, fieldset, time):  # noqa: ANN001, ANN201 (Parcels translates this to C, and takes no annotations)
    x = math.fmod(particle.lon + fieldset.side + ParcelsRandom.normalvariate(0.0, fieldset.stirring), fieldset.side)
    y = math.fmod(particle.lat + fieldset.side + ParcelsRandom.normalvariate(0.0, fieldset.stirring), fieldset.side)
    new_x = math.fmod(x + fieldset.side + ParcelsRandom.normalvariate(0.0, fieldset.swimming), fieldset.side)
    new_y = math.fmod(y + fieldset.side + ParcelsRandom.normalvariate(0.0, fieldset.swimming), fieldset.side)
    here = fieldset.prey[time, particle.depth, y, x]
    there = fieldset.prey[time, particle.depth, new_y, new_x]
    if ParcelsRandom.random() * here <= there:
        x = new_x
        y = new_y
        here = there
    particle_dlon = x - particle.lon  # noqa: F841
    particle_dlat = y - particle.lat  # noqa: F841
    capture = fieldset.efficiency * here / (1 + fieldset.handling * fieldset.efficiency * here)
    settled = capture / (fieldset.digestion + capture)
    e_folds = fieldset.step / fieldset.transit / (1 - settled)
    decay = math.exp(-e_folds)
    particle.intake = capture * (1 - settled - (particle.gut - settled) * (1 - decay) / e_folds)
    particle.gut = settled + (particle.gut - settled) * decay


class WithParcels:
    """One second of Parcels' clock is one step."""

    def __init__(self, scenario: zoograze.Scenario) -> None:
        water = SharedWater(scenario)
        prey, centres = np.pad(water.prey, 1, "wrap").astype(np.float32), np.arange(-0.5, water.side + 1)
        fields = parcels.FieldSet.from_data(
            {"U": 0 * prey, "V": 0 * prey, "prey": prey}, {"lon": centres, "lat": centres}, mesh="flat"
        )
        fields.prey.interp_method = "nearest"
        for name in ("side", "stirring", "swimming", "efficiency", "handling", "digestion", "step", "transit"):
            fields.add_constant(name, float(getattr(water, name)))
        animal = parcels.JITParticle.add_variables([parcels.Variable(name) for name in ("gut", "intake")])
        x, y, gut = water.agents()
        self.animals = parcels.ParticleSet(fields, animal, lon=x, lat=y, gut=gut)
        self.kernel = self.animals.Kernel(graze)

    def run(self, steps: int) -> None:
        """All steps in one call, which is how Parcels is fastest."""
        self.animals.execute(self.kernel, runtime=steps, dt=1, verbose_progress=False)
        self.grazing = float(self.animals.intake.mean())
