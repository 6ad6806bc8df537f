"""The Fennel model in ROMS: ZooGR P^2 / (K_Phy + P^2), in nitrogen."""

from zoograze.report.exports.target import (
    Scaled,
    Target,
    Values,
    dim_light_note,
    nitrogen_note,
    no_temperature_note,
    number,
    rate_number,
)

CARBON_TO_NITROGEN = 6.625
GROWTH = Scaled("Vp0", "the scale of the phytoplankton's maximum growth rate", 1.0, "(no unit)")
MORTALITY = Scaled("ZooMR", "the zooplankton's quadratic mortality", 0.025, "/d at 1 mmol N/m3")


def _notes(values: Values) -> list[str]:
    notes = [
        "For bio_Fennel.in, in place of its lines of the same names. Checked against ROMS at commit 03810cd (2024).",
        "ZooGR is per day. K_Phy is the half-saturation squared, in (mmol N/m3)^2. "
        + nitrogen_note("the model", CARBON_TO_NITROGEN, values)
        + f" If your PhyCN differs, multiply K_Phy by ({CARBON_TO_NITROGEN} / PhyCN)^2.",
        no_temperature_note("ROMS Fennel") + " Some groups' own versions add one.",
    ]
    if values.growth_factor is not None:
        notes += [GROWTH.note(values.growth_factor), dim_light_note("PhyIS")]
    if values.mortality_factor is not None:
        notes.append(MORTALITY.note(values.mortality_factor))
    return notes


def _double_precision(text: str) -> str:
    return text.replace("e", "d") if "e" in text else f"{text}d0"


def _settings(values: Values) -> str:
    half_squared = (values.half / CARBON_TO_NITROGEN) ** 2
    settings = {"ZooGR": rate_number(values.rate), "K_Phy": number(half_squared)}
    if values.growth_factor is not None:
        settings[GROWTH.name] = GROWTH.times(values.growth_factor)
    if values.mortality_factor is not None:
        settings[MORTALITY.name] = MORTALITY.times(values.mortality_factor)
    return "\n".join(f"{name} == {_double_precision(value)}" for name, value in settings.items())


TARGET = Target(("type III",), "!", _notes, _settings)
