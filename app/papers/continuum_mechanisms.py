"""What guts, encounters and the swimming rules should give. Nothing here uses the model's code."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, linalg, special

#: The animal: m in /d, and e in m3/mmol C/d.
MAX_RATE, EFFICIENCY = 2.0, 0.2
#: The column, in metres. Its prey is 1 mmol C/m3, and CONTRAST times that at the peak of a Gaussian layer.
COLUMN, LAYER_DEPTH, LAYER_THICKNESS, CONTRAST = 60, 20.0, 20.0, 10.0
MOTILITY = 400.0
_SPACING = 0.25
#: The middles of the thin layers on which the column is solved.
DEPTHS = np.arange(_SPACING / 2, COLUMN, _SPACING)
_LAYER_VARIANCE = LAYER_THICKNESS**2 / (8 * np.log(2))


def disk(prey: np.ndarray) -> np.ndarray:
    return MAX_RATE * EFFICIENCY * prey / (MAX_RATE + EFFICIENCY * prey)


def starved_animal(
    days: np.ndarray, prey: float, digestion_share: float, transit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Gut fullness s, and all that has been eaten, from I = (1 - s) E / (1 + h E) and T ds/dt = I / d - s."""
    encounters, handling, digestion = EFFICIENCY * prey, (1 - digestion_share) / MAX_RATE, MAX_RATE / digestion_share

    def change(day: float, state: np.ndarray) -> list[float]:
        fullness = state[0]
        intake = (1 - fullness) * encounters / (1 + handling * encounters)
        return [(intake / digestion - fullness) / transit, intake]

    fullness, eaten = integrate.solve_ivp(change, (0, days[-1]), [0, 0], t_eval=days, rtol=1e-10, atol=1e-12).y
    return fullness, eaten


def renewal_count(days: float, search: float, handling: float) -> tuple[float, float]:
    """The mean and variance of the items caught, where each takes an exponential `search` and a fixed `handling`.

    The animal has been feeding for a long time, and `days` is long enough for several items. With c the coefficient
    of variation of the time an item takes, the variance is c² × mean + 1/6 + c⁴/2 - 2c³/3.
    """
    mean, variation = days / (search + handling), search / (search + handling)
    return mean, variation**2 * mean + 1 / 6 + variation**4 / 2 - 2 * variation**3 / 3


def layer_prey(depth: np.ndarray) -> np.ndarray:
    return 1 + (CONTRAST - 1) * np.exp(-((depth - LAYER_DEPTH) ** 2) / (2 * _LAYER_VARIANCE))


def _slope_of_log_prey(depth: np.ndarray) -> np.ndarray:
    prey = layer_prey(depth)
    return (LAYER_DEPTH - depth) / _LAYER_VARIANCE * (prey - 1) / prey


def share_in_each_metre(grazers: np.ndarray) -> np.ndarray:
    return grazers.reshape(COLUMN, -1).sum(axis=1) / grazers.sum()


def settled_by_gradient(speed: float, sensitivity: float) -> np.ndarray:
    """Swimming at velocity u balances diffusion, u Z = M dZ/dz, so Z goes as exp(∫ u / M)."""
    sensed = sensitivity * _slope_of_log_prey(DEPTHS)
    velocity = speed * sensed / np.sqrt(1 + sensed**2)
    return np.exp(integrate.cumulative_trapezoid(velocity / MOTILITY, DEPTHS, initial=0))


def settled_by_slowing(slowing: float) -> np.ndarray:
    """A step's length is set where it starts, so dZ/dt = d²(D Z)/dz², and Z settles as 1 / D."""
    diffusivity = MOTILITY / (1 + slowing * disk(layer_prey(DEPTHS)) / MAX_RATE)
    return 1 / diffusivity


@dataclass(frozen=True)
class Migration:
    """dZ/dt = -d(u Z)/dz + M d²Z/dz² between two walls, from an even start at midnight.

    By day u is `migration_speed` toward `day_depth`. By night it is M d(ln P)/dz, which alone would settle grazers in
    proportion to prey, less `migration_speed` below `night_depth`.
    """

    day_depth: float = 50.0
    night_depth: float = 30.0
    migration_speed: float = 100.0
    daylight: float = 0.5

    def course(self, days: int, steps_a_day: int) -> np.ndarray:
        """Grazers at DEPTHS, relative to their mean, at the start and after each step."""
        edges = DEPTHS[:-1] + _SPACING / 2
        down_by_day = self.migration_speed * np.sign(self.day_depth - edges)
        rising = self.migration_speed * np.heaviside(edges - self.night_depth, 0.5)
        by_day = _carried(down_by_day, 1 / steps_a_day)
        by_night = _carried(MOTILITY * _slope_of_log_prey(edges) - rising, 1 / steps_a_day)
        grazers = [np.ones(DEPTHS.size)]
        for step in range(days * steps_a_day):
            time_of_day = (step + 0.5) / steps_a_day % 1
            is_light = 0.5 - self.daylight / 2 < time_of_day < 0.5 + self.daylight / 2
            grazers.append((by_day if is_light else by_night) @ grazers[-1])
        return np.array(grazers)


def _carried(velocity: np.ndarray, days: float) -> np.ndarray:
    """The matrix that advances Z by `days`. The flux through an edge is exact for a steady flow at its `velocity`."""
    peclet = velocity * _SPACING / MOTILITY
    down = MOTILITY / _SPACING**2 / special.exprel(-peclet)
    up = MOTILITY / _SPACING**2 / special.exprel(peclet)
    arriving = np.diag(down, -1) + np.diag(up, 1)
    return linalg.expm((arriving - np.diag(arriving.sum(axis=0))) * days)
