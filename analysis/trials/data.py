"""A set of feeding trials."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Trials:
    """A row a trial. For a measured rate, `eaten` is that rate and `effort` is one."""

    prey: np.ndarray  #: at the start
    eaten: np.ndarray
    effort: np.ndarray  #: grazers × duration
    depleted: bool
    likelihood: str
    #: Of `eaten`, where each row is a mean.
    standard_error: np.ndarray | None = None

    def rows(self, chosen: np.ndarray) -> Trials:
        errors = None if self.standard_error is None else self.standard_error[chosen]
        return replace(
            self, prey=self.prey[chosen], eaten=self.eaten[chosen], effort=self.effort[chosen], standard_error=errors
        )

    @property
    def are_counts(self) -> bool:
        return self.likelihood in ("binomial", "poisson")
