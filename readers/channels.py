"""Which of a file's variables is the prey, and what its values are in carbon."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.units import Carbon, is_concentration, split

_CHLOROPHYLL = re.compile(r"chl|cphl|fluor|^flu?o|^fl(eco|sp|c|s|t|wet|or)?([\W_\d]|$)|^wetstar", re.IGNORECASE)
_PLANKTON = re.compile(r"prey|phyt|^phy|^p$", re.IGNORECASE)
_OTHER_CHANNELS = re.compile(
    r"cdom|fdom|phyco|rhodam|fluoresce?in\b|uranin|hydrocarb|crude|ph[ae]e?o|turbid|chlori|backscat"
    r"|(^|[\W_])(qc|quality|flags?|err(or)?|sd|std|stdev|se|bias|rmsd|uncertainty|count|dpres|anomaly)($|[\W_])",
    re.IGNORECASE,
)
#: No sea holds this much carbon (mmol C/m3), so a larger value is a fill value or in other units.
_IMPOSSIBLE = 1e6
_UNUSUAL = 400.0


class Channel(NamedTuple):
    """A variable or a column, as far as its labels go."""

    name: str
    units: str = ""
    description: str = ""

    @property
    def substance(self) -> str | None:
        """What the labels say is measured: "chl", "C" or "N"."""
        labels = f"{self.name} {self.description}".lower()
        if named := split(self.units)[0]:
            return named
        if _CHLOROPHYLL.search(self.name) or "chlorophyll" in labels:
            return "chl"
        if "nitrogen" in labels:
            return "N"
        return "C" if "carbon" in labels else None


@dataclass
class Signal:
    """What reading the file showed of the prey's channel, from which a run knows which assumptions to vary."""

    is_chlorophyll: bool = False
    #: mmol C m-3 in one of the file's units.
    carbon_in_a_unit: float = 1.0
    #: What the deepest samples read, in the file's units, where they lie below the prey.
    deep_reading: float | None = None
    #: Whether samples were left out below `max_depth`.
    goes_deeper: bool = False


@dataclass
class Request:
    """What the user said about a prey file, and the assumptions made while reading it."""

    variable: str | None = None
    select: dict[str, str] = field(default_factory=dict)
    units: str | None = None
    carbon: Carbon = field(default_factory=Carbon)
    max_depth: float = 200.0
    layout: str = "auto"
    dark: float | None = None
    assumptions: list[str] = field(default_factory=list)
    #: Doubts about the reading, which the report shows above its figure.
    warnings: list[str] = field(default_factory=list)
    #: A file that holds the grid, where that is kept apart.
    grid: Path | None = None
    signal: Signal = field(default_factory=Signal)

    def choose(self, channels: Sequence[Channel]) -> Channel:
        """The prey's channel: the one asked for, or the only chlorophyll, or the only plankton."""
        names = [channel.name for channel in channels]
        if self.variable is not None:
            same = [c for c in channels if c.name == self.variable]
            if not (same := same or [c for c in channels if c.name.casefold() == self.variable.casefold()]):
                raise InputError(f"There is no variable {self.variable}. {suggest(self.variable, names, 'variables')}")
            return same[0]
        own = [c for c in channels if not _OTHER_CHANNELS.search(f"{c.name} {c.description.partition('(')[0]}")]
        found = [c for c in own if c.name.casefold() == "prey"] or [c for c in own if c.substance == "chl"]
        found = found or [c for c in own if _PLANKTON.search(c.name) or "phytoplankton" in c.description.lower()]
        found = list(dict.fromkeys([c for c in found if is_concentration(c.units)] or found))
        if not found:
            listed = suggest("chlorophyll", names, "variables")
            raise InputError(f"No variable looks like chlorophyll or prey. Name one with --variable. {listed}")
        if len(found) > 1:
            listed = ", ".join(channel.name for channel in found)
            raise InputError(f"Several variables could be the prey: {listed}. Choose one with --variable.")
        return found[0]

    def in_carbon(self, channel: Channel, values: np.ndarray) -> np.ndarray:
        """A channel's values in mmol C/m3, with negative ones as zero."""
        if not np.isfinite(values).any():
            raise InputError(f"Every value of {channel.name} is missing. Choose another with --variable or --select.")
        units, substance = self.units or channel.units, channel.substance or "C"
        settle = 'If you know them, add --set prey.units="mg chl/m3" or the like.'
        if re.search(r"(^|[\W_])(log|lg|ln)(10|2)?([\W_]|chl|$)", f"{channel.name} {channel.units}", re.IGNORECASE):
            raise InputError(
                f"{channel.name} looks like a logarithm. Save the concentration itself, or use --variable."
            )
        if units:
            self.assumptions.append(f"The prey is {channel.name}, in {units}.")
        elif substance == "chl" or _PLANKTON.search(channel.name):
            units = "mg/m3" if substance == "chl" else "mmol/m3"
            self.assumptions.append(f"The prey is {channel.name}. It has no units, so {units} is assumed. {settle}")
        else:
            raise InputError(f"{channel.name} has no units. {settle}")
        if not is_concentration(units):
            raise InputError(
                f"{channel.name} is in {units!r}, which is not a concentration, so it may be uncalibrated. Choose "
                'another with --variable, or say what one unit is with --set prey.units="mg chl/m3".'
            )
        ratio, how = self.carbon.convert(units, substance)
        self.assumptions.append(how)
        self.signal.is_chlorophyll, self.signal.carbon_in_a_unit = (split(units)[0] or substance) == "chl", ratio
        if self.dark:
            values = values - self.dark
            self.assumptions.append(f"A dark value of {self.dark:g} is subtracted first.")
        if np.nanmax(values) * ratio > _IMPOSSIBLE:
            raise InputError(
                f"{channel.name} reaches {np.nanmax(values):g} {units}, more than any sea holds. If that marks a "
                "missing value, leave it empty; if the units are wrong, set prey.units."
            )
        if np.nanmedian(values) * ratio > _UNUSUAL:
            self.assumptions.append(
                f"These values are as high as the densest blooms. Check the units of {channel.name}."
            )
        if negative := np.count_nonzero(values < 0):
            self.assumptions.append(f"Negative values taken as zero: {negative:,}.")
        if not np.nanmax(values) > 0:
            raise InputError(f"No value of {channel.name} is above zero. Choose another with --variable or --select.")
        return np.maximum(values, 0) * ratio
