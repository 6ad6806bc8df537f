"""WOMBAT-lite: g e P^2 / (g + e P^2), where g = zoogmax 1.072^T, and e is the capture rate, zooepsphy."""

from zoograze.report.exports.target import SECONDS, Target, TemperatureFactor, Values, number, rate_number

FACTOR = TemperatureFactor("WOMBAT-lite", "1.072^T", lambda celsius: 1.072**celsius, one_at=0)


def _notes(values: Values) -> list[str]:
    return [
        'For field_table: put these lines in the entry "namelists","ocean_mod","generic_wombatlite", in place of any '
        "of the same names. Checked against the model's description at commit 02a6896 of GFDL-generic-tracers, and "
        "for the older names against its source at commit 00101bb.",
        "zoogmax is per second, and the capture rates in (mmol C/m3)^-2 per second. Releases from 2026.04 read "
        "zooepsphy. Those from 2025.04 to 2026.02 ignore it and read zooepsmin and zooepsmax, which are equal here so "
        "that zooepsrat has no effect.",
        "zprefdet is 0, so the zooplankton no longer eat detritus. With any other value detritus is food too, and "
        "phytoplankton are grazed less than the curve says.",
        FACTOR.note(values.temperature),
        "The factor is on zoogmax alone, so the half-saturation is twice as large in water 20 C warmer. 1.072 is the "
        "default of bbioh: check yours, since earlier versions have 1.06 or 1.066.",
    ]


def _settings(values: Values) -> str:
    capture = number(values.rate / values.half**2 / SECONDS)
    return (
        f"zoogmax = {rate_number(values.rate, SECONDS * FACTOR.at(values.temperature))}\n"
        f"zooepsphy = {capture}\n"
        f"zooepsmin = {capture}\n"
        f"zooepsmax = {capture}\n"
        "zprefphy = 1.0\n"
        "zprefdet = 0.0"
    )


TARGET = Target("WOMBAT-lite", ("type III",), "#", _notes, _settings)
