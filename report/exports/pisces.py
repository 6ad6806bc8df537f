"""The settings of pisces."""

from zoograze.report.exports.target import Target, Values


def _settings(v: Values) -> str:
    return f"&namp4zzoo\n grazrat = {v.rate:.6g}\n xkgraz = {v.half * 1e-6:.6e}\n xthresh = 0.\n xthreshphy = 0.\n/"


def _notes(v: Values) -> list[str]:
    return [
        "xkgraz is in mol C/L.",
        "The feeding thresholds are zero because the curve was fitted without them.",
        "For mesozooplankton, use grazrat2 and xkgraz2.",
    ]


TARGET = Target("PISCES", ("type II",), "!", _notes, _settings)
