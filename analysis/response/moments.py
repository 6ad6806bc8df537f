"""The grazing that follows from two numbers: the prey that grazers are in, and how much that varies among them.

With means weighted by grazer biomass, Pg the mean prey that they are in, and f the bottle curve:

    gain = Pg / mean prey        felt variance c2 = var(P) / Pg^2
    g = (f(r Pg) + r f(Pg / r)) / (1 + r),   where r + 1 / r = 2 + c2

It is what grazers would eat in two waters, r times richer and r times poorer than Pg, that have the same two numbers.
So it agrees with the true mean of f to second order, and stays between 0 and the maximum rate. For the disk it is
m Pg / (K + Pg (1 + c2 K / (K + Pg))).
"""

import numpy as np

from zoograze.abm.responses import Response


def moment_grazing(curve: Response, felt_prey: np.ndarray, felt_variance: np.ndarray) -> np.ndarray:
    ratio = 1 + felt_variance / 2 + np.sqrt(felt_variance + felt_variance**2 / 4)
    return (curve.intake(felt_prey * ratio) + ratio * curve.intake(felt_prey / ratio)) / (1 + ratio)
