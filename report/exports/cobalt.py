"""COBALT: imax_smz exp(0.063 T) F / (ki_smz + F), where F is prey times its availability, in mol N/kg."""

import math

from zoograze.report.exports.target import (
    SECONDS,
    Target,
    TemperatureFactor,
    Values,
    nitrogen_note,
    number,
    rate_number,
)

CARBON_TO_NITROGEN = 6.625
SEAWATER_KG_PER_M3 = 1035
FACTOR = TemperatureFactor("COBALT", "exp(0.063 T)", lambda celsius: math.exp(0.063 * celsius), one_at=0)


def _notes(values: Values) -> list[str]:
    per_day = rate_number(values.rate, FACTOR.at(values.temperature))
    return [
        'For field_table: put these lines in the "namelists" entry of generic_COBALT, in place of any of the same '
        "names. The names and units were checked against NOAA-GFDL's ocean_BGC at commit 4464516, and the formula "
        "against COBALTv3.",
        "imax_smz is per second. COBALTv3 reads COBALT_input and COBALT_override instead, and takes it per day: "
        f"there, give imax_smz as {per_day}, and the others as they are.",
        f"ki_smz is in mol N/kg, for seawater of {SEAWATER_KG_PER_M3} kg/m3. "
        + nitrogen_note("COBALT", CARBON_TO_NITROGEN, values),
        "This is for small zooplankton eating small phytoplankton. For medium or large ones, write mdz or lgz for smz "
        "in imax, ki and ktemp, and leave out the last line. Each prey is multiplied by its availability (ipa), which "
        "switching lowers where there is other food. Low oxygen slows grazing too.",
        FACTOR.note(values.temperature),
    ]


def _settings(values: Values) -> str:
    half = values.half / CARBON_TO_NITROGEN / 1000 / SEAWATER_KG_PER_M3
    return (
        f"imax_smz = {rate_number(values.rate, SECONDS * FACTOR.at(values.temperature))}\n"
        f"ki_smz = {number(half)}\n"
        "ktemp_smz = 0.063\n"
        "smz_ipa_smp = 1.0"
    )


TARGET = Target("COBALT", ("type II",), "#", _notes, _settings)
