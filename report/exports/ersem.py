"""ERSEM: sum f(T) F / (chuc + F), where F = suprey P^2 / (P + minfood), in mg C."""

from zoograze.abm.units import CARBON_MG_PER_MMOL
from zoograze.report.exports.target import (
    Scaled,
    Target,
    TemperatureFactor,
    Values,
    dim_light_note,
    left_to_do_note,
    number,
    rate_number,
)

Q10 = 2.0
#: The preference of microzooplankton for diatoms, nanophytoplankton and picophytoplankton in ERSEM 15.06.
#: Raising it to 1 would shift their diet away from their other foods, so chuc is scaled to it instead.
PREFERENCE = 0.15
GROWTH = {
    "P1": Scaled("P1's sum", "the maximum growth rate of diatoms", 1.375, "/d"),
    "P2": Scaled("P2's sum", "that of nanophytoplankton", 1.625, "/d"),
    "P3": Scaled("P3's sum", "that of picophytoplankton", 2.0, "/d"),
}


def _factor(celsius: float) -> float:
    return Q10 ** ((celsius - 10) / 10) - Q10 ** ((celsius - 32) / 3)


FACTOR = TemperatureFactor("ERSEM", "q10^((T - 10) / 10) - q10^((T - 32) / 3)", _factor, one_at=10.1)


def _notes(values: Values) -> list[str]:
    notes = [
        "For fabm.yaml: put these values in place of those of the same names in each instance, and keep its others. "
        "Z5 is the microzooplankton. Checked against ERSEM at commit 0ccbd89, with its 15.06 configuration.",
        "sum is per day and chuc in mg C/m3. minfood is 0, which makes the response type II.",
        f"Each suprey multiplies its prey. Those of P1, P2 and P3 keep their usual {PREFERENCE}, so chuc is "
        f"{PREFERENCE} times the half-saturation of {values.half * CARBON_MG_PER_MMOL:.6g} mg C/m3. For another prey "
        "or grazer (Z4, Z6), multiply that half-saturation by its own suprey.",
        FACTOR.note(values.temperature),
    ]
    if values.growth_factor is not None:
        notes += [growth.note(values.growth_factor) for growth in GROWTH.values()]
        notes.append(dim_light_note("each one's alpha and beta"))
    if values.mortality_factor is not None:
        notes.append(
            left_to_do_note(
                f"the grazers' quadratic mortality must be multiplied by {values.mortality_factor:g}, and ERSEM has "
                "none: sd is linear. The nearest thing is Z5's feeding on itself (suprey6, 0.15 by default), which "
                "also feeds it and takes grazing away from its prey."
            )
        )
    return notes


def _settings(values: Values) -> str:
    lines = [
        "instances:",
        "  Z5:",
        "    parameters:",
        f"      sum: {rate_number(values.rate, FACTOR.at(values.temperature))}",
        f"      chuc: {number(PREFERENCE * values.half * CARBON_MG_PER_MMOL)}",
        "      minfood: 0.0",
        f"      q10: {Q10}",
        f"      suprey2: {PREFERENCE}",
        f"      suprey3: {PREFERENCE}",
        f"      suprey4: {PREFERENCE}",
    ]
    if values.growth_factor is not None:
        for instance, growth in GROWTH.items():
            lines += [f"  {instance}:", "    parameters:", f"      sum: {growth.times(values.growth_factor)}"]
    return "\n".join(lines)


TARGET = Target(("type II",), "#", _notes, _settings)
