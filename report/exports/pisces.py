"""PISCES: grazrat exp(0.0761 T) F / (xkgraz + F), where F is prey times its preference, less the thresholds."""

import math

from zoograze.report.exports.target import Target, TemperatureFactor, Values, number, rate_number

FACTOR = TemperatureFactor("PISCES", "exp(0.0761 T)", lambda celsius: math.exp(0.0761 * celsius), one_at=0)


def _notes(values: Values) -> list[str]:
    return [
        "For namelist_pisces_cfg. Checked against PISCES in NEMO 4.2, and its temperature factor against NEMO 5.0.",
        "If the file already has a namp4zzoo block, merge these values into it: a second block of one name is "
        "silently ignored.",
        "grazrat is per day and xkgraz in mol C/L. The feeding thresholds are 0 because the curve has none. The "
        "preference for nanophytoplankton is 1; those for diatoms and particles (xprefd, xprefc) multiply those foods.",
        "This is for microzooplankton. For mesozooplankton, give the same two values to grazrat2 and xkgraz2 in "
        "namp4zmes, and set xthresh2, xthresh2phy and xthresh2dia to 0. There xpref2n and xpref2d multiply the prey.",
        FACTOR.note(values.temperature),
    ]


def _settings(values: Values) -> str:
    return (
        "&namp4zzoo\n"
        f" grazrat = {rate_number(values.rate, FACTOR.at(values.temperature))}\n"
        f" xkgraz = {number(values.half * 1e-6)}\n"
        " xprefn = 1.\n"
        " xthresh = 0.\n"
        " xthreshphy = 0.\n"
        " xthreshdia = 0.\n"
        "/"
    )


TARGET = Target("PISCES", ("type II",), "!", _notes, _settings)
