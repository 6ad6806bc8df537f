"""Warnings about a run that stands for a place."""

from collections.abc import Iterator

import xarray as xr

from zoograze.scenarios.loading import load_scenario
from zoograze.scenarios.scenario import OBSERVED, Scenario

#: A spin-up has settled if its last year changes by less than this share.
SETTLED_WITHIN = 0.01
#: The agents should end within this share of where they began. It allows for their noise.
_RETURNS_WITHIN = 0.05
_FEWEST_FRAMES_A_YEAR = 24
_TUNED = ("prey.carbon_to_chlorophyll", "detritus.share", "mixing.least")


def is_a_station(scenario: Scenario) -> bool:
    """Whether it is the built-in station or a copy of that, under any name, as its tuned values show."""
    built_in = load_scenario("station")
    kept = sum(scenario.value(key) == built_in.value(key) for key in _TUNED)
    return kept >= 2 or scenario.name == built_in.name


def not_the_places(scenario: Scenario) -> Iterator[str]:
    """What a station that reads files still takes from the built-in one, which is no place at all."""
    if not (scenario.mixing.file or scenario.temperature.file) or not is_a_station(scenario):
        return
    built_in = load_scenario("station")
    values = {
        "deep nitrate": (None, "nutrient.deep"),
        "latitude": ("light.file", "light.latitude"),
        "mixed layer": ("mixing.file", "mixing.winter_depth"),
        "temperature": ("temperature.file", "temperature.surface"),
    }
    for what, (file, key) in values.items():
        if not (file and scenario.value(file)) and scenario.value(key) == built_in.value(key):
            fix = f"Set {key}, or give a file that has it." if file else f"Set {key}, as in '{key}=7.5 mmol N/m3'."
            yield f"The {what} is the built-in one, and not your place's. {fix}"


def not_compared(scenario: Scenario, fields: xr.Dataset, has_whole_years: bool) -> Iterator[str]:
    if not any(f"observed_{name}" in fields for name in OBSERVED):
        return
    if not has_whole_years:
        yield "The run is not compared with the observations. That needs one level, and whole years of time.days."
    elif fields.sizes["time"] * scenario.time.year < _FEWEST_FRAMES_A_YEAR * scenario.time.days:
        yield "The frames are too long to tell the months apart. Set record.interval = 5."


def unsettled(scenario: Scenario, fields: xr.Dataset) -> Iterator[str]:
    if (change := fields.attrs.get("spin_up_change", 0.0)) > SETTLED_WITHIN:
        yield (
            f"The water has not settled, since a year still changes it by {change:.0%}. "
            f"Raise time.spin_up_years from {scenario.time.spin_up_years}."
        )
    elif (drift := fields.attrs.get("drift", 0.0)) > _RETURNS_WITHIN:
        yield (
            f"The year does not repeat, since the run ends {drift:.0%} from where it began. "
            "Run more years with time.days, and leave out the first with curve.spin_up."
        )
