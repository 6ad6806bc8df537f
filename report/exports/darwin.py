"""The settings of darwin."""

from zoograze.report.exports.target import SECONDS, Target, Values


def _settings(v: Values) -> str:
    traits = f" &DARWIN_TRAITS\n grazemax(1) = {v.rate / SECONDS:.6e},\n kgrazesat(1) = {v.half:.6g},\n /"
    return f"# in data.traits\n{traits}\n# in data.darwin\n &DARWIN_PARAMS\n hollexp = {v.power:.6g},\n /"


def _notes(v: Values) -> list[str]:
    return [
        "grazemax is per second and kgrazesat in mmol C/m3.",
        "Change (1) to your grazer. hollexp is shared by all.",
    ]


TARGET = Target("Darwin", ("type II", "type III", "free exponent"), "#", _notes, _settings)
