"""What every bottle curve provides."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike


class Response(ABC):
    """A functional response. Prey is in mmol C m-3; intake is per unit grazer biomass, per day."""

    max_rate: float
    half_saturation: float

    @abstractmethod
    def clearance(self, prey: ArrayLike) -> np.ndarray:
        """Intake over prey, m3 per mmol C of grazer per day. It is finite at zero prey."""

    def intake(self, prey: ArrayLike) -> np.ndarray:
        """Prey eaten per unit grazer biomass, per day."""
        return self.clearance(prey) * np.asarray(prey)
