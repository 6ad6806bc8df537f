"""The settings of wombat."""

from zoograze.report.exports.target import SECONDS, Target, Values


def _settings(v: Values) -> str:
    return f"zoogmax = {v.rate / SECONDS:.6e}\nzooepsphy = {v.rate / v.half**2 / SECONDS:.6e}"


def _notes(v: Values) -> list[str]:
    return ["zoogmax is per second, and zooepsphy in (mmol C/m3)^-2 per second."]


TARGET = Target("WOMBAT-lite", ("type III",), "#", _notes, _settings)
