"""Settings for the grazers: how many there are, how they feed and how they move."""

from typing import Any, Self

from pydantic import model_validator

from zoograze.abm.errors import InputError
from zoograze.abm.movement import RULES
from zoograze.abm.responses import RESPONSES, Response
from zoograze.abm.settings.schema import PerAxis, Section, choice, number, whole

LARGEST_ITEM_IN_GUT = 0.1


class GrazerSettings(Section):
    """The agents. Each stands for an equal share of the grazer biomass."""

    count: int = whole(10_000, "Number of agents.", most=4e9)
    biomass: float = number(0.4, "mmol C/m3", "Mean grazer biomass.", least=1e-12, most=1e6)
    start: str = choice(
        ("even", "settled"),
        "Where agents start. `settled` is in proportion to prey^movement.exponent for ideal-free "
        "swimmers, and even for the rest.",
    )


class FeedingSettings(Section):
    """One animal's feeding. In a stirred bottle every combination gives the same curve."""

    response: str = choice(tuple(RESPONSES), "The bottle curve.")
    max_rate: float = number(2.0, "/d", "Maximum grazing rate m.", least=1e-9, most=1e4)
    capture_efficiency: float | None = number(
        None,
        "m3/mmol C/d",
        "Clearance at low prey, e. Give this or half_saturation. With neither it is 0.2.",
        least=1e-12,
        most=1e6,
    )
    half_saturation: float | None = number(
        None, "mmol C/m3", "K = m / e. Give this or capture_efficiency.", least=1e-9, most=1e9
    )
    capture: str = choice(("rate", "encounter"), "Eat at the mean rate, or meet and handle items at random.")
    item_size: float = number(
        0.001, "", "encounter: carbon in a prey item over carbon in a grazer.", least=1e-15, most=10
    )
    satiation: str = choice(("none", "gut"), "Whether a filling gut switches feeding off.")
    digestion_share: float = number(
        0.5, "", "gut: the share of 1 / m that is digestion. The rest is handling.", least=1e-6, most=1
    )
    gut_transit: float = number(0.04, "d", "gut: transit time.", least=1e-9, most=1000)

    @model_validator(mode="before")
    @classmethod
    def _default_efficiency(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("half_saturation") is given.get("capture_efficiency") is None:
            return {**given, "capture_efficiency": 0.2}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.capture_efficiency is not None and self.half_saturation is not None:
            raise InputError(
                "feeding.capture_efficiency and feeding.half_saturation are both given, but each fixes "
                "the other (K = max_rate / efficiency). Remove one."
            )
        largest = LARGEST_ITEM_IN_GUT * self.max_rate / self.digestion_share * self.gut_transit
        if self.capture == "encounter" and self.satiation == "gut" and self.item_size > largest:
            raise InputError(
                f"feeding.item_size must be at most {largest:.3g}, a tenth of what this animal's gut holds "
                f"(max_rate × gut_transit / digestion_share); got {self.item_size:g}. "
                'Lower it, or set feeding.satiation = "none".'
            )
        return self

    def curve(self) -> Response:
        """The bottle curve."""
        return RESPONSES[self.response](self)


class MovementSettings(Section):
    """How the agents swim."""

    rule: str = choice(tuple(RULES), "The swimming behaviour.")
    motility: PerAxis = number((400.0,), "m2/d", "Diffusivity of the animal's own swimming.", per_axis=True)
    exponent: float = number(1.0, "", "ideal-free, diel: grazers settle as prey^exponent.", most=10)
    speed: PerAxis = number((100.0,), "m/d", "gradient: top speed up the gradient.", most=1e7, per_axis=True)
    sensitivity: float = number(
        10.0, "m", "gradient: speed nears its top where prey changes e-fold in under this distance."
    )
    slowing: float = number(50.0, "", "area-restricted: motility is divided by 1 + slowing × intake / m.")
    memory: float = number(0.02, "d", "area-restricted: time over which intake is felt.", most=1000)
    day_depth: float | None = number(None, "m", "diel: depth sought by day. Unset: 80% of the domain's.")
    night_depth: float | None = number(
        None, "m", "diel: by night, deeper animals rise to this depth. Unset: half of day_depth."
    )
    migration_speed: float = number(1000.0, "m/d", "diel: vertical speed.", positive=True, most=1e7)
    daylight: float = number(0.5, "", "diel: share of the day that is light. Runs start at midnight.", most=1)
