"""ERSEM: sum f(T) F / (chuc + F), where F = suprey P^2 / (P + minfood), in mg C."""

from zoograze.abm.units import CARBON_MG_PER_MMOL
from zoograze.report.exports.target import Target, TemperatureFactor, Values, number, rate_number

Q10 = 2.0
#: The preference of microzooplankton for diatoms, nanophytoplankton and picophytoplankton in ERSEM 15.06.
#: Raising it to 1 would shift their diet away from their other foods, so chuc is scaled to it instead.
PREFERENCE = 0.15


def _factor(celsius: float) -> float:
    return Q10 ** ((celsius - 10) / 10) - Q10 ** ((celsius - 32) / 3)


FACTOR = TemperatureFactor("ERSEM", "q10^((T - 10) / 10) - q10^((T - 32) / 3)", _factor, one_at=10.1)


def _notes(values: Values) -> list[str]:
    return [
        "For fabm.yaml: put these values in place of those of the same names under Z5, the microzooplankton, and "
        "keep its others. Checked against ERSEM at commit 0ccbd89, with its 15.06 configuration.",
        "sum is per day and chuc in mg C/m3. minfood is 0, which makes the response type II.",
        f"Each suprey multiplies its prey. Those of P1, P2 and P3 keep their usual {PREFERENCE}, so chuc is "
        f"{PREFERENCE} times the half-saturation of {values.half * CARBON_MG_PER_MMOL:.6g} mg C/m3. For another prey "
        "or grazer (Z4, Z6), multiply that half-saturation by its own suprey.",
        FACTOR.note(values.temperature),
    ]


def _settings(values: Values) -> str:
    return (
        "instances:\n"
        "  Z5:\n"
        "    parameters:\n"
        f"      sum: {rate_number(values.rate, FACTOR.at(values.temperature))}\n"
        f"      chuc: {number(PREFERENCE * values.half * CARBON_MG_PER_MMOL)}\n"
        "      minfood: 0.0\n"
        f"      q10: {Q10}\n"
        f"      suprey2: {PREFERENCE}\n"
        f"      suprey3: {PREFERENCE}\n"
        f"      suprey4: {PREFERENCE}"
    )


TARGET = Target("ERSEM", ("type II",), "#", _notes, _settings)
