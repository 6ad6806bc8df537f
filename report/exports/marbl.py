"""The settings of marbl."""

from zoograze.report.exports.target import Target, Values


def _settings(v: Values) -> str:
    settings = {"grazing_function": round(v.power), "z_umax_0_per_day": f"{v.rate:.6g}", "z_grz": f"{v.half:.6g}"}
    return "\n".join(f"grazing_relationship_settings(1,1)%{name} = {value}" for name, value in settings.items())


def _notes(v: Values) -> list[str]:
    return ["z_grz is in mmol C/m3.", "Change (1,1) to your prey and zooplankton."]


TARGET = Target("MARBL", ("type II", "type III"), "!", _notes, _settings)
