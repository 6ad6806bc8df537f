"""Grazing parameters measured in the laboratory, as compiled by Rohr et al. (2022, section 4)."""

from typing import NamedTuple


class Measured(NamedTuple):
    """Quartiles for each size of zooplankton, and the whole range of all measurements."""

    unit: str
    micro: tuple[float, float, float]
    meso: tuple[float, float, float]
    extremes: tuple[float, float]

    def includes(self, value: float) -> bool:
        return self.extremes[0] <= value <= self.extremes[1]

    def place(self, value: float) -> str:
        """Where a value stands, in words."""
        if not self.includes(value):
            return "outside all measured values"
        sizes = {"microzooplankton": self.micro, "mesozooplankton": self.meso}
        typical = [name for name, (low, _, high) in sizes.items() if low <= value <= high]
        return f"typical of {' and '.join(typical)}" if typical else "measured, but in neither middle half"


MEASURED = {
    "max_rate": Measured("/d", (2.2, 3.0, 4.0), (0.3, 0.77, 1.8), (0.02, 45.6)),
    "capture_efficiency": Measured("m3/mmol C/d", (0.09, 0.25, 0.78), (0.01, 0.04, 0.09), (0.003, 9.5)),
    "half_saturation": Measured("mmol C/m3", (4.5, 8.9, 17.0), (5.8, 18.0, 45.0), (0.08, 499.0)),
}
