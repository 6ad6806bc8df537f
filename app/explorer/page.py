"""The explorer's page. Its controls are made from the settings' declarations."""

from collections.abc import Callable
from functools import partial

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from zoograze import explorer
from zoograze.abm.errors import InputError
from zoograze.abm.settings.schema import spec_of
from zoograze.explorer.exhibit import Exhibit
from zoograze.scenarios import builtin
from zoograze.scenarios.loading import load_scenario, parse_value
from zoograze.scenarios.scenario import Scenario
from zoograze.scenarios.template import as_toml

_CONTROLS = {
    "Swimming": ("movement.rule", "movement.motility", "movement.exponent"),
    "Patchiness": (
        "prey.pattern",
        "prey.variance",
        "growth.pattern",
        "growth.variance",
        "growth.contrast",
        "growth.rate",
    ),
    "Feeding": (
        "feeding.response",
        "feeding.max_rate",
        "feeding.half_saturation",
        "feeding.capture",
        "feeding.satiation",
    ),
    "Agents": ("grazers.count", "grazers.biomass", "seed"),
}
_SPECS = {key: spec for key, field in Scenario.declared() if (spec := spec_of(field))}
_EMPTY_CARD = ".v-navigation-drawer .v-card:not(:has(input, button, span)) { display: none; }"


@solara.component
def Picture(model: Exhibit) -> None:
    update_counter.get()
    solara.Image(model.picture, width="100%", format="jpeg", classes=["picture"])
    if model.notice:
        solara.Warning(model.notice, dense=True)


@solara.component
def Entry(label: str, words: str, change: Callable[[str], None], scenario: Scenario) -> None:
    """A text field. Solara's own puts its value back at every frame drawn, which would wipe what is being typed."""
    field = solara.v.TextField(label=label)
    solara.v.use_event(field, "change", lambda _widget, _event, typed: change(typed or ""))
    solara.use_effect(lambda: setattr(solara.get_widget(field), "v_model", words), [scenario])


def _control(key: str, scenario: Scenario, change: Callable[[str], None]) -> None:
    spec, value = _SPECS[key], scenario.value(key)
    label = f"{key} ({spec.unit})" if spec.unit else key
    if spec.choices:
        solara.Select(label, list(spec.choices), value if isinstance(value, str) else None, change)
    else:
        Entry(label, "" if value is None else as_toml(value, spec), change, scenario)


@solara.component
def Page() -> None:
    (first,) = explorer.opening
    starts = {name: name for name in builtin.NAMES if name != "observed"} | {first.name: first}
    scenario, chosen, error = solara.use_reactive(first), solara.use_reactive(first.name), solara.use_reactive("")

    def own_class() -> type[Exhibit]:
        class Current(Exhibit):
            """SolaraViz resets by calling the model's class, so this one knows the page's scenario."""

            def __init__(self, settings: Scenario | None = None) -> None:
                super().__init__(settings or scenario.peek())

        return Current

    current = solara.use_memo(own_class, [])
    model = solara.use_reactive(solara.use_memo(lambda: current(first), []))

    def show(wanted: Callable[[], Scenario]) -> None:
        """An invalid setting leaves the last valid run on show."""
        try:
            model.value = current(settings := wanted())
        except InputError as fault:
            error.value = str(fault)
        else:
            scenario.value, error.value = settings, ""

    def choose(name: str) -> None:
        chosen.value = name
        show(lambda: load_scenario(starts[name]))

    def change(key: str, words: str) -> None:
        show(lambda: scenario.value.changed({key: parse_value(key, words)}))

    with solara.Column(style={"padding": "12px", "max-width": "1250px"}):
        solara.Style(_EMPTY_CARD)
        solara.Title("zoograze")
        SolaraViz(model, components=[], name="zoograze", play_interval=1)
        with solara.Row(style={"align-items": "center"}):
            solara.Select("Scenario", list(starts), chosen.value, choose, style={"max-width": "14em"})
            solara.Text(scenario.value.description, style={"flex": "1"})
            solara.FileDownload(scenario.value.to_toml(), "scenario.toml", "Download these settings")
        if error.value:
            solara.Error(error.value, dense=True)
        Picture(model.value)
        with solara.ColumnsResponsive(12, small=6, large=3):
            for heading, keys in _CONTROLS.items():
                with solara.Card(heading, margin=0):
                    for key in keys:
                        _control(key, scenario.value, partial(change, key))
