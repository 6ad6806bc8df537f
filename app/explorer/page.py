"""The explorer's page. Its controls are made from the settings' declarations."""

from collections.abc import Callable
from functools import partial
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from zoograze.abm.errors import InputError
from zoograze.explorer import server
from zoograze.explorer.controls import Control, cards
from zoograze.explorer.exhibit import Exhibit
from zoograze.runner.own_animal import marked
from zoograze.scenarios import builtin
from zoograze.scenarios.loading import ScenarioLike, load_scenario, parse_value
from zoograze.scenarios.scenario import Scenario
from zoograze.scenarios.template import as_toml

_EMPTY_CARD = ".v-navigation-drawer .v-card:not(:has(input, button, span)) { display: none; }"


@solara.component
def Picture(model: Exhibit) -> None:
    update_counter.get()
    solara.Image(model.picture, width="100%", format="jpeg", classes=["picture"])
    if model.notice:
        solara.Warning(model.notice, dense=True)


@solara.component
def Entry(control: Control, change: Callable[[str], None]) -> None:
    """A text field. Solara's own puts its value back at every frame drawn, which would wipe what is being typed."""
    value, spec = control.value, control.spec
    words = "" if value is None else value if isinstance(value, str) else as_toml(value, spec)
    field = solara.v.TextField(label=control.label, suffix=spec.unit, hint=spec.description, placeholder="unset")
    solara.v.use_event(field, "change", lambda _widget, _event, typed: change(typed or ""))
    solara.use_effect(lambda: setattr(solara.get_widget(field), "v_model", words), [words])


def _control(control: Control, change: Callable[[str], None]) -> None:
    if control.choices:
        chosen = control.value if isinstance(control.value, str) else None
        solara.Select(control.label, control.choices, chosen, change).key(control.key)
    else:
        Entry(control, change).key(control.key)


@solara.component
def Page() -> None:
    ((first, animal),) = server.opening
    starts = {name: name for name in builtin.NAMES if name != "observed"} | {first.name: first}
    scenario, chosen, error = solara.use_reactive(first), solara.use_reactive(first.name), solara.use_reactive("")

    # SolaraViz locks its buttons when a run ends, so for the next run they are taken away and put back.
    has_buttons = solara.use_reactive(True)
    solara.use_effect(lambda: has_buttons.set(True), [has_buttons.value])
    pending = solara.use_reactive(dict[str, Any]())

    def own_class() -> type[Exhibit]:
        class Current(Exhibit):
            """SolaraViz resets by calling the model's class, so this one knows the page's scenario."""

            def __init__(self, settings: Scenario | None = None) -> None:
                super().__init__(settings or scenario.peek(), animal)

        return Current

    current = solara.use_memo(own_class, [])
    model = solara.use_reactive(solara.use_memo(lambda: current(first), []))

    def show(base: ScenarioLike, changes: dict[str, Any]) -> None:
        """Invalid changes leave the last valid run on show, and wait for the change that completes or mends them."""
        try:
            settings = marked(load_scenario(base, changes), animal)
            had_ended, model.value = not model.value.running, current(settings)
        except InputError as fault:
            pending.value, error.value = changes, str(fault)
        else:
            scenario.value, pending.value, error.value = settings, {}, ""
            if had_ended:
                has_buttons.value = False

    def choose(name: str) -> None:
        chosen.value = name
        show(starts[name], {})

    def change(key: str, words: str) -> None:
        show(scenario.value, pending.value | {key: parse_value(key, words)})

    with solara.Column(style={"padding": "12px", "max-width": "1250px"}):
        solara.Style(_EMPTY_CARD)
        solara.Title("zoograze")
        if has_buttons.value:
            SolaraViz(model, components=[], name="zoograze", play_interval=1)
        with solara.Row(style={"align-items": "center", "flex-wrap": "wrap"}):
            solara.Select("Scenario", list(starts), chosen.value, choose, style={"max-width": "14em"})
            solara.Text(scenario.value.description, style={"flex": "1 1 20em"})
            solara.FileDownload(scenario.value.to_toml(), "scenario.toml", "Download these settings")
        Picture(model.value)
        if error.value:
            solara.Error(error.value, dense=True)
        with solara.ColumnsResponsive(12, small=6, large=3):
            for heading, controls in cards(scenario.value, pending.value).items():
                with solara.Card(margin=0).key(heading):
                    solara.Text(heading, classes=["title"])
                    for control in controls:
                        _control(control, partial(change, control.key))
