"""The Fennel model in ROMS: ZooGR P^2 / (K_Phy + P^2), in nitrogen."""

from zoograze.report.exports.target import Target, Values, nitrogen_note, no_temperature_note, number, rate_number

CARBON_TO_NITROGEN = 6.625


def _notes(values: Values) -> list[str]:
    return [
        "For bio_Fennel.in, in place of its ZooGR and K_Phy lines. Checked against ROMS at commit 03810cd (2024).",
        "ZooGR is per day. K_Phy is the half-saturation squared, in (mmol N/m3)^2. "
        + nitrogen_note("the model", CARBON_TO_NITROGEN, values)
        + f" If your PhyCN differs, multiply K_Phy by ({CARBON_TO_NITROGEN} / PhyCN)^2.",
        no_temperature_note("ROMS Fennel") + " Some groups' own versions add one.",
    ]


def _double_precision(text: str) -> str:
    return text.replace("e", "d") if "e" in text else f"{text}d0"


def _settings(values: Values) -> str:
    half_squared = (values.half / CARBON_TO_NITROGEN) ** 2
    return f"ZooGR == {_double_precision(rate_number(values.rate))}\nK_Phy == {_double_precision(number(half_squared))}"


TARGET = Target("ROMS Fennel", ("type III",), "!", _notes, _settings)
