"""Units as people write them, converted to mmol C, metres and days."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

from zoograze.abm.errors import InputError

CARBON_MG_PER_MMOL = 12.011
NITROGEN_MG_PER_MMOL = 14.007
SEAWATER_KG_PER_M3 = 1025.0
_SUBSTANCES = {
    "chl": r"chl(?:orophyll)?(?:[ _-]?a)?",
    "C": r"C|[Cc]arbon",
    "N": r"N|[Nn]itrogen",
}
_AMOUNTS = r"(?:[munpk]?(?:g|mol)|(?:milli|micro|nano)?(?:gram|mole)s?|[mun]M)"


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def split(units: str) -> tuple[str | None, Any]:
    """The substance that units name ("C", "N", "chl" or None), and the rest as a Pint unit or None."""
    words = unicodedata.normalize("NFKC", units).replace("μ", "u").replace("−", "-").strip()
    words = re.sub(r"[{}]", "", re.sub(r"[·⋅_]|(?<=[a-zA-Z0-9])\.(?=[a-zA-Z])", " ", words))
    substance = None
    for name, pattern in _SUBSTANCES.items():
        flags = re.IGNORECASE if name == "chl" else 0
        words, found = re.subn(rf"\b({_AMOUNTS})[ -]?\(?(?:{pattern})\b\)?", r"\1 ", words, flags=flags)
        substance = name if found else substance
    words = re.sub(r"cubic met(?:er|re)s?|met(?:er|re)s? cubed", "m3", words.replace("**", "^"))
    words = re.sub(r"(?<=[a-zA-Z])\^?(-?[1-4])\b", r"^\1", words)
    if not re.fullmatch(r"(?:1(?= ?/)|[a-zA-Z]+(?:\^-?[1-4])?|[ /*()])+", words[:200]) or len(words) > 200:
        return substance, None
    words = re.sub(r"^\s*(/|per\b)", "1/", words)
    for attempt in (words, words.lower()):
        try:
            return substance, _registry().parse_units(attempt)
        except Exception:  # Pint's parser raises many kinds
            continue
    return substance, None


def factor(units: str, target: str) -> float | None:
    """What turns plain `units` into `target`, or None if they measure something else."""
    return _ratio(split(units)[1], target)


def _ratio(unit: Any, target: str) -> float | None:
    if unit is None or not unit.is_compatible_with(target):
        return None
    return float((1 * unit).to(target).magnitude)


def is_concentration(units: str) -> bool:
    return _amount_per_m3(split(units)[1], "") is not None


def _amount_per_m3(unit: Any, per: str) -> tuple[float, str, bool] | None:
    """The number of mg or mmol per m3 in one unit, which of the two, and whether it was per kg of water."""
    for amount in ("mmol", "mg"):
        if (ratio := _ratio(unit, f"{amount}/m^3{per}")) is not None:
            return ratio, amount, False
        if "kilogram" in str(unit).partition("/")[2] and (ratio := _ratio(unit, f"{amount}/kg{per}")) is not None:
            return ratio * SEAWATER_KG_PER_M3, amount, True
    return None


@dataclass(frozen=True)
class Carbon:
    """The ratios that turn chlorophyll and nitrogen into carbon."""

    per_chlorophyll: float = 50.0  #: by mass
    per_nitrogen: float = 106 / 16  #: by moles

    def convert(self, units: str, substance: str = "C", per: str = "") -> tuple[float, str]:
        """The factor from `units` to mmol C/m3 (and `per`, such as "/d"), and a sentence that says how.

        `substance` is what is measured, for units that do not say.
        """
        named, unit = split(units)
        substance, found = named or substance, _amount_per_m3(unit, per)
        if found is None or (substance == "chl" and found[1] == "mmol"):
            raise InputError(f"The units {units!r} are not those of a concentration{per}, such as mmol C/m3{per}.")
        ratio, amount, by_weight = found
        how = [f"{SEAWATER_KG_PER_M3:g} kg of water a m3"] if by_weight else []
        if substance == "chl":
            ratio *= self.per_chlorophyll
            how.append(f"C:Chl = {self.per_chlorophyll:g} by mass")
        if substance == "N":
            ratio *= self.per_nitrogen / (NITROGEN_MG_PER_MMOL if amount == "mg" else 1)
            how.append(f"C:N = {self.per_nitrogen:.4g} by moles")
        elif amount == "mg":
            ratio /= CARBON_MG_PER_MMOL
            how.append(f"{CARBON_MG_PER_MMOL} mg C a mmol")
        of = {"chl": "chlorophyll", "C": "carbon", "N": "nitrogen"}[substance]
        return ratio, f"1 {units} of {of} is {ratio:.5g} mmol C/m3{per}" + (f" ({', '.join(how)})." if how else ".")
