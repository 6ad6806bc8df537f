"""OceanBioME: maximum_grazing_rate P^n / (grazing_half_saturation^n + P^n), in nitrogen, where n is 1 or 2."""

from zoograze.report.exports.target import (
    SECONDS,
    Target,
    Values,
    nitrogen_note,
    no_temperature_note,
    number,
    rate_number,
)

CARBON_TO_NITROGEN = 6.56


def _notes(values: Values) -> list[str]:
    return [
        "For your Julia script, after the line that makes `grid`. Checked against the source of OceanBioME 0.17. It "
        "does not run in 0.18, whose PhytoZoo is always type III and has no grazing_concentration_formulation.",
        "A bare PhytoZoo would drop NPZD's other values, so they are read first and kept. For LOBSTER, write it in "
        "place of NPZD twice; the preference of 1 then stops its zooplankton eating detritus.",
        "The rate is per second, and the half-saturation in mmol N/m3. "
        + nitrogen_note("OceanBioME", CARBON_TO_NITROGEN, values),
        no_temperature_note("OceanBioME"),
    ]


def _settings(values: Values) -> str:
    formulation = "Linear" if values.power == 1 else "Quadratic"
    return (
        "using OceanBioME\n"
        f"using OceanBioME.Models.NutrientsPlanktonDetritusModels: PhytoZoo, {formulation}\n"
        "\n"
        "usual = NPZD(grid).underlying_biogeochemistry.plankton\n"
        "kept = Dict(name => getfield(usual, name) for name in propertynames(usual))\n"
        "plankton = PhytoZoo(; kept...,\n"
        f"                    maximum_grazing_rate = {rate_number(values.rate, SECONDS)},\n"
        f"                    grazing_half_saturation = {number(values.half / CARBON_TO_NITROGEN)},\n"
        f"                    grazing_concentration_formulation = {formulation}(),\n"
        "                    preference_for_phytoplankton = 1.0)\n"
        "biogeochemistry = NPZD(grid; plankton)"
    )


TARGET = Target("OceanBioME", ("type II", "type III"), "#", _notes, _settings)
