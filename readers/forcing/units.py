"""The units of forcing. Those of temperature are not mere multiples of each other."""

import re
from collections.abc import Callable

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.units import CARBON_MG_PER_MMOL, Carbon, factor, is_a_mass, split
from zoograze.readers.tables.table import key

PRESSURES = ("dbar", "decibar", "decibars", "db")
#: Moles of photons a day in a watt of the light that plants use, at 4.57 µmol/J, the usual value for daylight.
PHOTONS_IN_A_WATT = 4.57e-6 * 86400
_DEGREES = r"(deg(rees?)?|o|º)?"
_TO_CELSIUS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    rf"{_DEGREES}(c|cel[sc]ius|centigrade)|celsiusdegrees?": lambda celsius: celsius,
    rf"{_DEGREES}k(elvins?)?": lambda kelvin: kelvin - 273.15,
    rf"{_DEGREES}f(ahrenheit)?": lambda fahrenheit: (fahrenheit - 32) / 1.8,
}


def converter(units: str, target: str) -> Callable[[np.ndarray], np.ndarray] | None:
    """What turns values in `units` into `target`; None if they measure something else."""
    if target == "degC":
        scale = re.sub(r"ip?ts(90|68)", "", key(units))  # Sea-Bird writes `ITS-90, deg C`
        return next((convert for words, convert in _TO_CELSIUS.items() if re.fullmatch(words, scale)), None)
    if target == "mol/m2/d":
        return _to_photons(units)
    if target in ("mg/m3", "mmol/m3"):
        return _to_concentration(units, target)
    power = target.replace("m2", "m^2")
    ratio = (factor(units, power) or factor(units.lower(), power)) if units else None
    return None if ratio is None else lambda values: values * ratio


def _to_photons(units: str) -> Callable[[np.ndarray], np.ndarray] | None:
    """An einstein is a mole of photons."""
    moles = re.sub(r"(?i)[ _]?(photons?|quanta|phot\b)", "", units)
    moles = re.sub(r"(?i:einsteins?)|(?:\b|(?<=[uµμ]))E(in)?\b", "mol", moles)
    if watts := factor(units, "W/m^2"):
        return lambda values: values * watts * PHOTONS_IN_A_WATT
    ratio = factor(moles, "mol/m^2/d") if moles else None
    return None if ratio is None else lambda values: values * ratio


def _to_concentration(units: str, target: str) -> Callable[[np.ndarray], np.ndarray] | None:
    """Of chlorophyll by mass, or of nitrate by moles. A mass of nitrate may be of N or of NO3, so it must say N."""
    substance, named = "chl" if target == "mg/m3" else "N", split(units)[0]
    if named not in (None, substance) or (substance == "N" and named is None and is_a_mass(units)):
        return None
    try:
        ratio, _ = Carbon(per_chlorophyll=CARBON_MG_PER_MMOL, per_nitrogen=1.0).convert(units, substance)
    except InputError:
        return None
    return lambda values: values * ratio
