"""Which of a file's variables is the prey, and what its values are in carbon."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.units import Carbon, is_a_mass, is_concentration, split
from zoograze.readers.quantities.signals import (
    Calibration,
    Converter,
    factor_in,
    logarithm_in_labels,
    logarithm_in_units,
    raw_signal_in,
)

_CHLOROPHYLL = re.compile(r"chl|cphl|fluor|^flu?o|^fl(eco|sp|c|s|t|wet|or)?([\W_\d]|$)|^wetstar", re.IGNORECASE)
_PLANKTON = re.compile(r"prey|phyt|^phy|^p$", re.IGNORECASE)
_OTHER_CHANNELS = re.compile(
    r"cdom|fdom|phyco|rhodam|fluoresce?in\b|uranin|hydrocarb|crude|ph[ae]e?o|turbid|chlori|backscat"
    r"|(^|[\W_])(qc|quality|flags?|err(or)?|sd|std|stdev|se|bias|rmsd|uncertainty|count|dpres|anomaly)($|[\W_])",
    re.IGNORECASE,
)
#: No sea holds this much carbon (mmol C/m3), so a larger value is a fill value or in other units.
_IMPOSSIBLE = 1e6
#: A mean outside these limits is rare enough at sea to doubt the units.
_USUAL = (1e-3, 400.0)
_MANY_NEGATIVE = 0.1
_SETTLE = 'Say what one unit is with --set prey.units="mg chl/m3" or the like.'


class Channel(NamedTuple):
    """A variable or a column, as far as its labels go."""

    name: str
    units: str = ""
    description: str = ""
    calibration: Calibration | None = None

    @property
    def substance(self) -> str | None:
        """What the labels say is measured: "chl", "C" or "N"."""
        labels = f"{self.name} {self.description}".lower()
        if named := split(self.units)[0]:
            return named
        if (
            _CHLOROPHYLL.search(self.name)
            or "chlorophyll" in labels
            or re.search(r"\bfluorescence|\bfluorometer", labels)
        ):
            return "chl"
        if "nitrogen" in labels:
            return "N"
        return "C" if "carbon" in labels or re.match(r"poc\b", labels) else None


@dataclass
class Signal:
    """What reading the file showed of the prey's channel, from which a run knows which assumptions to vary."""

    #: Why this channel was taken for the prey.
    reason: str = ""
    is_chlorophyll: bool = False
    #: mmol C m-3 in one of the file's units.
    carbon_in_a_unit: float = 1.0
    #: What the deepest samples read, in the file's units, where they lie below the prey.
    deep_reading: float | None = None
    #: Whether the user or the file gave a dark value, or the values are logarithms, which have none.
    has_a_dark_value: bool = False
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
    #: For a series: the time of each field that has one, by its label, in days from any start.
    days: dict[str, float] = field(default_factory=dict)
    #: A table's columns of depth and of the casts' names, where the user has named them.
    depth_column: str | None = None
    cast_column: str | None = None
    #: The setting that names the column of depth, for messages.
    depth_option: str = "prey.depth_column"

    def choose(self, channels: Sequence[Channel]) -> Channel:
        """The prey's channel: the one asked for, or the only chlorophyll, or the only plankton."""
        names = [channel.name for channel in channels]
        if self.variable is not None:
            same = [c for c in channels if c.name == self.variable]
            if not (same := same or [c for c in channels if c.name.casefold() == self.variable.casefold()]):
                raise InputError(f"There is no variable {self.variable}. {suggest(self.variable, names, 'variables')}")
            self.signal.reason = self.signal.reason or "It was asked for by name."
            return same[0]
        own = [c for c in channels if not _OTHER_CHANNELS.search(f"{c.name} {c.description.partition('(')[0]}")]
        found = [c for c in own if c.name.casefold() == "prey"] or [c for c in own if c.substance == "chl"]
        found = found or [c for c in own if _PLANKTON.search(c.name) or "phytoplankton" in c.description.lower()]
        found = list(dict.fromkeys([c for c in found if is_concentration(logarithm_in_units(c.units)[1])] or found))
        if not found:
            listed = suggest("chlorophyll", names, "variables")
            raise InputError(f"No variable looks like chlorophyll or prey. Name one with --variable. {listed}")
        if len(found) > 1:
            listed = ", ".join(channel.name for channel in found)
            raise InputError(f"Several variables could be the prey: {listed}. Choose one with --variable.")
        what = "chlorophyll or fluorescence" if found[0].substance == "chl" else "prey or phytoplankton"
        passed_over = [c.name for c in channels if c.substance == "chl" and c != found[0]]
        self.signal.reason = f"Its labels call it {what}."
        if passed_over:
            self.signal.reason += (
                f" Passed over, as flags, other pigments or raw signals: {', '.join(passed_over[:8])}."
            )
        return found[0]

    def assume(self, words: str) -> None:
        if words not in self.assumptions:
            self.assumptions.append(words)

    def warn(self, words: str, topic: str | None = None) -> None:
        """Of warnings that begin with one `topic`, as from each time of a file, only the first is kept."""
        if not any(earlier.startswith(topic or words) for earlier in self.warnings):
            self.warnings.append(words)

    def in_carbon(self, channel: Channel, values: np.ndarray) -> np.ndarray:
        """A channel's values in mmol C/m3, with negative ones as zero."""
        _require_values(channel, values)
        converter = self.converter(channel)
        self.check(channel, converter, values)
        return converter(values)

    def converter(self, channel: Channel, subject: str = "The prey") -> Converter:
        """Work out what the channel's numbers are, from `units` where the user gave them and else from its labels.

        `subject` is what the assumptions call it.
        """
        base, units = self._logarithm(channel)
        factor, units = factor_in(units)
        dark, substance = self.dark or 0.0, channel.substance
        if not is_concentration(units) and not self.units and (own := channel.calibration):
            factor, units, substance = own.scale, "mg/m3", "chl"
            dark = own.dark if self.dark is None else self.dark
            self.assume(f"{subject} is {channel.name}, a raw signal. Its calibration is taken from {own.source}.")
        elif is_concentration(units):
            self.assume(f"{subject} is {channel.name}, in {self.units or channel.units}.")
        else:
            units = self._assumed_units(channel, units, subject)
        substance = split(units)[0] or substance or self._assumed_substance(channel, units)
        ratio, how = self.carbon.convert(units, substance)
        if base is not None:
            self.assume(
                f"{channel.name} holds logarithms to base {'e' if base == math.e else f'{base:g}'}, which are undone."
            )
        if dark:
            self.assume(f"A dark value of {dark:g} is subtracted first.")
        if factor != 1:
            self.assume(f"Each unit of {channel.name} is {factor:g} {units}.")
        self.assume(how)
        self.signal.is_chlorophyll, self.signal.carbon_in_a_unit = substance == "chl", factor * ratio
        self.signal.has_a_dark_value = bool(dark) or self.dark is not None or base is not None
        return Converter(factor * ratio, units, dark, base)

    def _logarithm(self, channel: Channel) -> tuple[float | None, str]:
        """The base, if the values are logarithms, and the units of what they are logarithms of."""
        units = (self.units or channel.units).strip()
        if units.startswith("linear "):
            return None, units.removeprefix("linear ")
        base, units = logarithm_in_units(units)
        if base is None or math.isnan(base):
            said = [logarithm_in_units(channel.units)[0], logarithm_in_labels(channel.name, channel.description), base]
            found = [own for own in said if own is not None]
            base = min(found, key=math.isnan, default=None)
        if base is not None and math.isnan(base):
            raise InputError(
                f"{channel.name} looks like a logarithm, but does not give its base. Say which with "
                '--set prey.units="log10(mg chl/m3)" or "ln(mg chl/m3)"; or "linear mg chl/m3" if it is none.'
            )
        return base, units

    def _assumed_units(self, channel: Channel, units: str, subject: str) -> str:
        """For a channel whose units are not a concentration. Only one that has none, and a telling name, gets any."""
        if self.units:
            raise InputError(f"prey.units is {self.units!r}, which is not a concentration. {_SETTLE}")
        if raw := units or raw_signal_in(channel.name) or raw_signal_in(channel.description.partition("(")[0]):
            raise InputError(
                f"{channel.name} is marked {raw!r}, which is not a concentration, so it may be uncalibrated. Give its "
                'calibration, as in --set prey.units="5 mg chl/m3" for each unit of signal and --set prey.dark=0.02 '
                "for its reading in the dark, or choose another with --variable."
            )
        if channel.substance != "chl" and not _PLANKTON.search(channel.name):
            raise InputError(f"{channel.name} has no units. {_SETTLE}")
        units = "mg/m3" if channel.substance == "chl" else f"mmol {channel.substance or 'C'}/m3"
        self.assume(f"{subject} is {channel.name}.")
        self.warn(f"{channel.name} has no units, so {units} is assumed. {_SETTLE}")
        return units

    def _assumed_substance(self, channel: Channel, units: str) -> str:
        if is_a_mass(units):
            raise InputError(
                f'{channel.name} is in {units}, but nothing says of what. Say so with --set prey.units="ug chl/L", '
                '"mg C/m3" or the like.'
            )
        self.warn(
            f"{channel.name} is in {units}, but nothing says of what, so carbon is assumed. Nitrogen would be "
            f'{self.carbon.per_nitrogen:.2g} times as much; say which with --set prey.units="mmol N/m3" or the like.'
        )
        return "C"

    def check(self, channel: Channel, converter: Converter, values: np.ndarray) -> None:
        """Refuse values that no sea holds, and warn of those that few do. `values` are as in the file."""
        _require_values(channel, values)
        known = converter.linear(values[np.isfinite(values)])
        if known.max() * converter.carbon_in_a_unit > _IMPOSSIBLE:
            not_logs = ' (as "linear mg chl/m3" if these are no logarithms)' if converter.base else ""
            raise InputError(
                f"{channel.name} reaches {known.max():g} {converter.units}, more than any sea holds. If that marks a "
                f"missing value, leave it empty; if the units are wrong, set prey.units{not_logs}."
            )
        if not known.max() > 0:
            fix = "Lower prey.dark" if converter.dark else 'If they are logarithms, set prey.units="log10(mg chl/m3)"'
            raise InputError(f"No value of {channel.name} is above zero. {fix}, or choose another with --variable.")
        mean, negative = np.maximum(known, 0).mean() * converter.carbon_in_a_unit, np.count_nonzero(known < 0)
        if not _USUAL[0] < mean < _USUAL[1]:
            topic = f"The mean of {channel.name}"
            self.warn(f"{topic} is {mean:.3g} mmol C/m3, which hardly any sea has. Check its units. {_SETTLE}", topic)
        if negative > _MANY_NEGATIVE * known.size:
            topic = f"Many values of {channel.name} are negative"
            self.warn(
                f"{topic} ({negative / known.size:.0%}), and are taken as zero. If the sensor has an offset, set "
                'prey.dark; if they are logarithms, set prey.units="log10(mg chl/m3)".',
                topic,
            )
        elif negative:
            self.assume(f"Negative values taken as zero: {negative:,}.")


def _require_values(channel: Channel, values: np.ndarray) -> None:
    if not np.isfinite(values).any():
        raise InputError(f"Every value of {channel.name} is missing. Choose another with --variable or --select.")
