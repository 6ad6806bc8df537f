"""Prey that is prescribed through time: P(t) is linear between the fields on either side of t."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from zoograze.abm.errors import InputError

#: Days. A run may end this much after its series, since files round their times.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class PreySeries:
    """`prey` is indexed [time, row, column], in mmol C m-3. `days` rise from 0."""

    days: np.ndarray
    prey: np.ndarray
    #: Days after which the first field comes round again, if it does.
    period: float | None = None
    #: A factor on every field, so that a large series need not be copied to scale it.
    scale: float = 1.0

    def at(self, day: float) -> np.ndarray:
        if self.period is None:
            self.require(day)
            day = min(day, self.days[-1])
        else:
            day %= self.period
        before = int(np.searchsorted(self.days, day, side="right")) - 1
        if day == self.days[before]:
            return self.prey[before] * self.scale
        after = (before + 1) % self.days.size
        end = self.days[after] if after else self.period
        share = (day - self.days[before]) / (end - self.days[before])
        return (1 - share) * (self.prey[before] * self.scale) + share * (self.prey[after] * self.scale)

    def require(self, days: float) -> None:
        """Refuse a run that would outlast the series."""
        last = self.days[-1]
        if self.period is None and days > last + _ROUNDING:
            raise InputError(
                f"The series of prey ends after {last:g} d, and the run needs {days:g} d. Set time.days={last:.10g}, "
                f"or let the series repeat, as with prey.period={last + np.median(np.diff(self.days)):g}."
            )
