"""Units as people write them, converted to mmol C, metres and days."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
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
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})(?![\d.,])\s*(\S.*)")
_AMOUNTS = r"(?:[munpk]?(?:g|mol)|(?:milli|micro|nano|u)?(?:gram|mole)s?|[mun]M)"


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=1024)  # a model's output has hundreds of variables in a few units
def split(units: str) -> tuple[str | None, Any]:
    """The substance that units name ("C", "N", "chl" or None), and the rest as a Pint unit or None."""
    words = unicodedata.normalize("NFKC", units).replace("μ", "u").replace("−", "-").strip()
    words = re.sub(r"[{}]", "", re.sub(r"[·⋅_]|(?<=[a-zA-Z0-9])\.(?=[a-zA-Z])", " ", words))
    if words.isupper() and len(words) > 2:  # or MG would be megagauss
        words = re.sub(r"\b(?![CN]\b)[A-Z]+", lambda word: word[0].lower(), words)
    words = re.sub(r"(?<![a-zA-Z])([mun]?)Mol", r"\1mol", words)  # as CROCO writes it
    substance = None
    for name, pattern in _SUBSTANCES.items():
        flags = re.IGNORECASE if name == "chl" else 0
        words, found = re.subn(rf"\b({_AMOUNTS})[ -]?\(?(?:{pattern})\b\)?", r"\1 ", words, flags=flags)
        substance = name if found else substance
    words = re.sub(r"cubic met(?:er|re)s?|met(?:er|re)s? cubed", "m3", words.replace("**", "^"))
    words = re.sub(r"(?<=[a-zA-Z)])\^?(-?[1-6])\b", r"^\1", words)
    if (
        not re.fullmatch(r"(?:1(?= ?/)|[a-zA-Z]+(?:\^-?[1-6])?|(?<=\))\^-?[1-6]|[ /*()])+", words[:200])
        or len(words) > 200
    ):
        return substance, None
    words = re.sub(r"^\s*(/|per\b)", "1/", words)
    for attempt in (words, words.lower()):
        try:
            return substance, _registry().parse_units(attempt)
        except Exception:  # Pint's parser raises many kinds
            continue
    return substance, None


@lru_cache(maxsize=1024)
def factor(units: str, target: str) -> float | None:
    """What turns plain `units` into `target`, or None if they measure something else."""
    return _ratio(split(units)[1], target)


def _ratio(unit: Any, target: Any) -> float | None:
    if unit is None or not unit.is_compatible_with(target):
        return None
    return float((1 * unit).to(target).magnitude)


@lru_cache(maxsize=1024)
def is_concentration(units: str) -> bool:
    return _amount_per_m3(split(units)[1], "") is not None


def is_a_mass(units: str) -> bool:
    """Whether a concentration is weighed, as opposed to being counted in moles."""
    found = _amount_per_m3(split(units)[1], "")
    return found is not None and found[1] == "mg"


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
        per_m3, amount, was_per_kg = found
        ratio, how = self._in_carbon(amount, substance)
        ratio *= per_m3
        if was_per_kg:
            how.insert(0, f"{SEAWATER_KG_PER_M3:g} kg of water a m3")
        of = {"chl": "chlorophyll", "C": "carbon", "N": "nitrogen"}[substance]
        return ratio, f"1 {units} of {of} is {ratio:.5g} mmol C/m3{per}{_bracketed(how)}."

    def quantity(self, words: str, target: str) -> tuple[float, str]:
        """A number with units, such as "5 ug C/L", as a number of `target`, and a phrase that says how."""
        if not (parts := _QUANTITY.fullmatch(words)):
            raise InputError(f"{words!r} is not a number with a decimal point, followed by units.")
        (substance, unit), wanted = split(parts[2]), split(target)[1]
        power = wanted.dimensionality.get("[substance]", 0)
        for amount in ("mmol", "mg") if power else ("",):
            plain = wanted * (split(amount)[1] / split("mmol")[1]) ** power if power else wanted
            if (ratio := _ratio(unit, plain)) is not None and (substance != "chl" or amount == "mg"):
                if amount == "mg" and substance is None:
                    raise InputError(f"{words!r} does not say what is weighed. Write C, N or chl, as in 5 ug C/L.")
                carbon, how = self._in_carbon(amount, substance or "C")
                value = float(parts[1]) * ratio * carbon**power
                return value, f"{words} is {value:.5g} {target}{_bracketed(how)}"
        raise InputError(f"{words!r} cannot be turned into {target}.")

    def _in_carbon(self, amount: str, substance: str) -> tuple[float, list[str]]:
        """The mmol of carbon in one mmol or mg of a substance, and the ratios used."""
        if substance == "N":
            per_mmol = NITROGEN_MG_PER_MMOL if amount == "mg" else 1
            return self.per_nitrogen / per_mmol, [f"C:N = {self.per_nitrogen:.4g} by moles"]
        if amount != "mg":
            return 1.0, []
        if substance == "chl":
            how = [f"C:Chl = {self.per_chlorophyll:g} by mass", f"{CARBON_MG_PER_MMOL} mg C a mmol"]
            return self.per_chlorophyll / CARBON_MG_PER_MMOL, how
        return 1 / CARBON_MG_PER_MMOL, [f"{CARBON_MG_PER_MMOL} mg C a mmol"]


def _bracketed(notes: list[str]) -> str:
    return f" ({', '.join(notes)})" if notes else ""


def has_units(value: object) -> bool:
    return (
        isinstance(value, str)
        and re.match(r"\s*[-+]?\.?\d", value) is not None
        and not re.fullmatch(_NUMBER, value.strip())
    )
