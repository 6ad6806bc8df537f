"""Which settings the explorer offers: those of each prey and group that the present choices read."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from zoograze.abm.settings.schema import Section, Spec
from zoograze.runner.cautions import read_only_by
from zoograze.scenarios.scenario import Scenario

#: Each card's heading, the table of its members, and its keys. A section stands for those that follow from a choice.
_CARDS = (
    ("Swimming", "groups", ("movement.rule", "movement.motility", "movement")),
    ("Patchiness", "kinds", ("prey.pattern", "prey", "growth.rate", "growth.pattern", "growth")),
    (
        "Feeding",
        "groups",
        (
            *("feeding.response", "feeding.max_rate", "feeding.capture_efficiency", "feeding.half_saturation"),
            *("feeding.capture", "feeding.satiation", "feeding"),
        ),
    ),
    ("Agents", "groups", ("grazers.count", "grazers.biomass")),
)
#: These need a file or a function, which the page cannot take.
_NOT_OFFERED = ("file", "custom")
_KEEPING = "movement.depth_keeping"


class Control(NamedTuple):
    key: str
    label: str
    spec: Spec
    value: Any

    @property
    def choices(self) -> list[str]:
        return [name for name in self.spec.choices if name not in _NOT_OFFERED or name == self.value]


def _wanted(member: Section, entries: tuple[str, ...], values: Mapping[str, Any]) -> Iterator[str]:
    for entry in entries:
        if "." in entry:
            yield entry
        for key in (key for key in values if key.startswith(f"{entry}.")):
            choice, readers = read_only_by(member, key) or ("", ())
            if choice and values[choice] in readers and values[choice] not in _NOT_OFFERED:
                yield key


def _seasons(scenario: Scenario) -> Iterator[str]:
    """The settings that turn light, a mixed layer and temperature on, each followed by those that it then reads."""
    yield "light.latitude"
    if scenario.light.latitude is not None:
        yield "light.cycle"
    if scenario.domain.shape != "plane" and scenario.mixing.file is None:
        yield "mixing.winter_depth"
        if scenario.mixing.seasonal:
            yield from ("mixing.summer_depth", "mixing.in_layer")
    if scenario.temperature.file is None:
        yield "temperature.surface"
        if scenario.temperature.given:
            yield from ("temperature.amplitude", "temperature.deep")
    if scenario.temperature.given:
        yield from ("temperature.growth_q10", "temperature.feeding_q10")
    if scenario.forced:
        yield "time.start_day"


def cards(scenario: Scenario, pending: Mapping[str, Any]) -> dict[str, list[Control]]:
    """`pending` are changes that are not valid yet, such as a response that still lacks a parameter."""
    members: dict[str, Mapping[str, Section]] = {"kinds": scenario.each_kind(), "groups": scenario.each_group()}
    found = {}
    for heading, table, entries in _CARDS:
        for name, member in members[table].items():
            prefix = f"{table}.{name}." if name else ""
            values = {key: pending.get(prefix + key, member.value(key)) for key, _ in member.declared()}
            found[f"{heading}: {name}" if name else heading] = [
                Control(prefix + key, key, spec, values[key])
                for key in _wanted(member, entries, values)
                if (spec := member.spec(key))
            ]
    if spec := scenario.spec("seed"):
        found[next(reversed(found))].append(Control("seed", "seed", spec, pending.get("seed", scenario.seed)))
    found["Seasons"] = [
        Control(key, key, own, pending.get(key, scenario.value(key)))
        for key in _seasons(scenario)
        if (own := scenario.spec(key))
    ]
    if scenario.domain.shape != "column":
        values = {key: pending.get(key, scenario.value(key)) for key, _ in scenario.declared()}
        found["Currents"] = [
            Control(key, key, spec, values[key])
            for key in _wanted(scenario, ("currents.pattern", "currents"), values)
            if (spec := scenario.spec(key))
        ]
        if scenario.domain.shape == "slice" and not scenario.groups and (spec := scenario.spec(_KEEPING)):
            found["Currents"].append(Control(_KEEPING, _KEEPING, spec, values[_KEEPING]))
    return found
