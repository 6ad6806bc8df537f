"""The settings of oceanbiome."""

from zoograze.report.exports.target import SECONDS, Target, Values


def _settings(v: Values) -> str:
    return (
        f"PhytoZoo(maximum_grazing_rate = {v.rate / SECONDS:.6e},\n"
        f"         grazing_half_saturation = {v.half / v.carbon_to_nitrogen:.6e},\n"
        f"         grazing_concentration_formulation = {'Linear' if v.power == 1 else 'Quadratic'}())"
    )


def _notes(v: Values) -> list[str]:
    return [f"The rate is per second, and the half-saturation in mmol N/m3 at C:N = {v.carbon_to_nitrogen:.4g}."]


TARGET = Target("OceanBioME", ("type II", "type III"), "#", _notes, _settings)
