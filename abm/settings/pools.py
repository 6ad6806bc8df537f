"""Settings for what the water holds besides prey."""

from zoograze.abm.settings import conditions as when
from zoograze.abm.settings.schema import Section, number

_HAS_DETRITUS = when.above_zero("detritus.share")
_IS_HELD = when.is_set("nutrient.deep")


class NutrientSettings(Section):
    """A nutrient that limits growth and takes back what dies. It is counted as the carbon that it can make."""

    mean: float | None = number(
        None, "mmol C/m3", "Nutrient at the start. Unset: `deep` or, without that, growth needs none.", most=1e9
    )
    half_saturation: float = number(
        6.625,
        "mmol C/m3",
        "Growth is multiplied by N / (this + N).",
        least=1e-9,
        needs=[when.HAS_NUTRIENT, when.PREY_GROWS],
    )
    deep: float | None = number(
        None,
        "mmol C/m3",
        'Its value at depth, where it is held. Give nitrate with its unit, as "7.5 mmol N/m3". Unset: it is not held.',
        most=1e9,
    )
    deep_below: float = number(200.0, "m", "The depth below which it is held.", needs=[_IS_HELD])
    restoring: float = number(
        10.0, "d", "There, its gap from `deep` falls e-fold in this time.", least=1e-6, needs=[_IS_HELD]
    )

    @property
    def start(self) -> float | None:
        """None if the water has no nutrient."""
        return self.deep if self.mean is None else self.mean


class DetritusSettings(Section):
    """Dead and undigested matter, which sinks and is remineralised. What reaches the bottom leaves the water."""

    share: float = number(0.0, "", "The share of that matter that becomes detritus. 0: there is none.", most=1)
    sinking: float = number(6.43, "m/d", "Its speed.", most=1e4, needs=[_HAS_DETRITUS, when.HAS_DEPTH])
    remineralisation: float = number(
        0.06, "/d", "The rate at which it becomes nutrient again.", most=1000, needs=[_HAS_DETRITUS]
    )
