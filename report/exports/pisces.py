"""PISCES: grazrat exp(0.0761 T) F / (xkgraz + F), where F is prey times its preference, less the thresholds."""

import math

from zoograze.report.exports.target import (
    Scaled,
    Target,
    TemperatureFactor,
    Values,
    left_to_do_note,
    number,
    rate_number,
)

FACTOR = TemperatureFactor("PISCES", "exp(0.0761 T)", lambda celsius: math.exp(0.0761 * celsius), one_at=0)
MORTALITY = Scaled("mzrat", "the microzooplankton's quadratic mortality", 0.005, "/d at 1 mmol C/m3")
#: The maximum growth rate at 0 C, in /d, which is written into NEMO's source.
GROWTH_RATE = 0.65


def _notes(values: Values) -> list[str]:
    notes = [
        "For namelist_pisces_cfg. Checked against PISCES in NEMO 4.2, and its temperature factor against NEMO 5.0.",
        "If the file already has a namp4zzoo block, merge these values into it: a second block of one name is "
        "silently ignored.",
        "grazrat is per day and xkgraz in mol C/L. The feeding thresholds are 0 because the curve has none. The "
        "preference for nanophytoplankton is 1; those for diatoms and particles (xprefd, xprefc) multiply those foods.",
        "This is for microzooplankton. For mesozooplankton, give the same two values to grazrat2 and xkgraz2 in "
        "namp4zmes, and set xthresh2, xthresh2phy and xthresh2dia to 0. There xpref2n and xpref2d multiply the prey.",
        "PISCES cuts grazing below 6 mmol O2/m3, by 30% at 3. NEMO 5.0 also counts large cells as less food, and so "
        "grazes them less than the curve says.",
        FACTOR.note(values.temperature),
    ]
    if values.growth_factor is not None:
        notes.append(
            left_to_do_note(
                f"the prey's maximum growth rate must be multiplied by {values.growth_factor:g}, and NEMO has no "
                f"setting for it. In p4zprod.F90, change the {GROWTH_RATE} in the line that sets zprmaxn (zprmax in "
                f"5.0) to {GROWTH_RATE * values.growth_factor:g}, and compile again. In 5.0, multiply pislopen and "
                "pisloped too, which set growth in dim light. In the FABM port, multiply mumax0 (0.8 by default)."
            )
        )
    if values.mortality_factor is not None:
        notes += [
            MORTALITY.note(values.mortality_factor),
            "That default is NEMO 4.2's. In NEMO 5.0 it is 0.01. For mesozooplankton, multiply mzrat2 in namp4zmes "
            "instead, which is 0.01 in both.",
        ]
    return notes


def _settings(values: Values) -> str:
    lines = [
        "&namp4zzoo",
        f" grazrat = {rate_number(values.rate, FACTOR.at(values.temperature))}",
        f" xkgraz = {number(values.half * 1e-6)}",
        " xprefn = 1.",
        " xthresh = 0.",
        " xthreshphy = 0.",
        " xthreshdia = 0.",
    ]
    if values.mortality_factor is not None:
        lines.append(f" {MORTALITY.name} = {MORTALITY.times(values.mortality_factor)}")
    return "\n".join([*lines, "/"])


TARGET = Target(("type II",), "!", _notes, _settings)
