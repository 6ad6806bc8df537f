"""A run together with what was measured in it: all that tables, words and figures are made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import xarray as xr

from zoograze.abm.responses import Response
from zoograze.analysis.apparent import ApparentResponse, extract
from zoograze.scenarios.fields import remarks
from zoograze.scenarios.scenario import Scenario
from zoograze.scenarios.stored import Stored


@dataclass(frozen=True, eq=False)
class Findings:
    scenario: Scenario
    fields: xr.Dataset
    bottle: Response
    apparent: ApparentResponse
    control: ApparentResponse | None

    @classmethod
    def of(cls, stored: Stored, blocks: Sequence[int | Sequence[int]] | None) -> Findings:
        bottle = stored.scenario.feeding.curve()
        apparent = extract(stored.fields, bottle, blocks)
        as_main = [apparent.main.block.cells[::-1]]
        control = None if stored.control is None else extract(stored.control, bottle, as_main)
        return cls(stored.scenario, stored.fields, bottle, apparent, control)

    @property
    def assumptions(self) -> list[str]:
        return remarks(self.fields, "assumptions")

    @property
    def warnings(self) -> list[str]:
        warnings = remarks(self.fields, "warnings")
        if loop := self.apparent.hysteresis:
            warnings.append(
                f"Grazing is not a function of mean prey alone: at the same prey, the rising and the falling bloom "
                f"differ by up to {loop:.0%}. The type, K and the fits describe the stretch between the lowest and "
                "the highest prey."
            )
        return warnings
