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
GROWTH = "phytoplankton_maximum_growth_rate"
MORTALITY = "zooplankton_mortality_rate"


def _version_note(values: Values) -> str:
    if values.power == 1:
        return (
            "This curve is type II, and needs 0.17. In 0.18 PhytoZoo is always type III, so no setting gives the "
            "curve there, and these lines stop with an error."
        )
    return "This curve is type III, which is the default in 0.17 and the only form in 0.18. The lines are for either."


def _notes(values: Values) -> list[str]:
    notes = [
        "For your Julia script, after the line that makes `grid`. Checked against the source of OceanBioME 0.17.6, "
        "and of 0.18.0 at commit 923ebb8.",
        _version_note(values),
        "A bare PhytoZoo would drop NPZD's other values, so they are read first and kept. For LOBSTER, write it in "
        "place of NPZD twice; the preference of 1 then stops its zooplankton eating detritus.",
        "The rate is per second, and the half-saturation in mmol N/m3. "
        + nitrogen_note("OceanBioME", CARBON_TO_NITROGEN, values),
        no_temperature_note("OceanBioME"),
    ]
    if values.growth_factor is not None:
        notes.append(
            f"{GROWTH} is the model's own value (0.6989 /d in NPZD) times {values.growth_factor:g}. "
            "If you give your own, multiply that."
        )
    if values.mortality_factor is not None:
        notes.append(
            f"{MORTALITY}, which is quadratic, is the model's own value (0.3395 /d at 1 mmol N/m3 in NPZD) times "
            f"{values.mortality_factor:g}. If you give your own, multiply that."
        )
    return notes


def _settings(values: Values) -> str:
    imported = "PhytoZoo"
    keywords = [
        f"maximum_grazing_rate = {rate_number(values.rate, SECONDS)}",
        f"grazing_half_saturation = {number(values.half / CARBON_TO_NITROGEN)}",
    ]
    if values.power == 1:
        imported += ", Linear"
        keywords.append("grazing_concentration_formulation = Linear()")
    keywords.append("preference_for_phytoplankton = 1.0")
    if values.growth_factor is not None:
        keywords.append(f"{GROWTH} = {number(values.growth_factor)} * usual.{GROWTH}")
    if values.mortality_factor is not None:
        keywords.append(f"{MORTALITY} = {number(values.mortality_factor)} * usual.{MORTALITY}")
    arguments = ",\n                    ".join(["kept...", *keywords])
    return (
        "using OceanBioME\n"
        f"using OceanBioME.Models.NutrientsPlanktonDetritusModels: {imported}\n"
        "\n"
        "usual = NPZD(grid).underlying_biogeochemistry.plankton\n"
        "kept = Dict(name => getfield(usual, name) for name in propertynames(usual))\n"
        "delete!(kept, :edible_detritus_name)  # 0.18 stores this in a form that PhytoZoo cannot be given\n"
        f"plankton = PhytoZoo(; {arguments})\n"
        "biogeochemistry = NPZD(grid; plankton)"
    )


TARGET = Target(("type II", "type III"), "#", _notes, _settings)
