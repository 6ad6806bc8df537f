"""The settings of oceanbiome."""

from zoograze.report.exports.target import SECONDS, Target, Values


def _settings(v: Values) -> str:
    return (
        f"PhytoZoo(maximum_grazing_rate = {v.rate / SECONDS:.6e},\n"
        f"         grazing_half_saturation = {v.half / v.carbon_to_nitrogen:.6e},\n"
        f"         grazing_concentration_formulation = {'Linear' if v.power == 1 else 'Quadratic'}())"
    )


TARGET = Target(
    ("type II", "type III"),
    "#",
    _settings,
    "The rate is per second, and the half-saturation in mmol N/m3 at C:N = {:.4g}.",
)
