"""The explorer's page: the run with its buttons and its verdict, and beside it the settings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from zoograze.abm.errors import InputError
from zoograze.abm.settings.schema import Spec
from zoograze.explorer import server
from zoograze.explorer.controls import Control, cards
from zoograze.explorer.exhibit import Exhibit
from zoograze.explorer.style import CSS
from zoograze.runner.user_code.own_animal import with_agent_name
from zoograze.scenarios import builtin
from zoograze.scenarios.loading import ScenarioLike, load_scenario, parse_value
from zoograze.scenarios.scenario import Scenario

_HOW_TO_READ = (
    "Press ▶ to run. Each dot is a grazer, and greener water holds more prey. The blue curve is what these grazers "
    "eat. The dashed one is what they would eat in a stirred bottle with the same mean prey."
)
_ONE_RUN_ONLY = "This is only one replicate from one start. For the full answer, download these settings and run:"
#: Stands for the choice of a scenario, where an error is kept with the key of the control that caused it.
_SCENARIO = "scenario"


def _text(tag: str, words: str, classes: str = "") -> None:
    """The words stay text: they are never read as HTML."""
    solara.v.Html(tag=tag, children=[words], class_=classes)


@solara.component
def Buttons(
    model: solara.Reactive[Exhibit], pause: solara.Reactive[int], frames_a_step: solara.Reactive[int], runs_ended: int
) -> None:
    """Mesa's Reset, play and Step. It locks them when a run ends, so the next run gets new ones."""
    threads = solara.use_reactive(False)
    buttons = ModelController(model, play_interval=pause, render_interval=frames_a_step, use_threads=threads)
    buttons.key(f"after-{runs_ended}")


@solara.component
def Run(model: Exhibit) -> None:
    """The picture, and under it how to read it or, at the end, the verdict."""
    update_counter.get()
    for part in ("picture", "response-panel"):
        solara.Image(model.picture, width="100%", format="jpeg", classes=[part])
    if model.verdict:
        with solara.Div(classes=["verdict"]):
            _text("h2", "The run has ended. What did it show?")
            _text("p", model.verdict, "answer")
            _text("p", _ONE_RUN_ONLY, "note")
            _text("pre", "zoograze run scenario.toml", "note pb-1")
    elif model.failure:
        solara.Error(f"The run has ended with no verdict. {model.failure}", dense=True)
    else:
        _text("p", _HOW_TO_READ, "note")
    for warning in model.warnings:
        solara.Warning(warning, dense=True)


@solara.component
def Field(control: Control, error: str, change: Callable[[str], None]) -> None:
    """A list to choose from, or a box to type in.

    Solara's own put their value back at every frame drawn, which would wipe what is being typed.
    """
    shared = {"label": control.label, "hint": control.hint, "persistent_hint": True, "class_": "control"}
    widget = partial(solara.v.Select, items=control.choices) if control.choices else solara.v.TextField
    field = widget(**shared, placeholder="not set", error_messages=[error] if error else [])
    solara.v.use_event(field, "change", lambda _widget, _event, typed: change(typed or ""))
    solara.use_effect(lambda: setattr(solara.get_widget(field), "v_model", control.text), [control.text])


@solara.component
def Layout(children: list[Any]) -> None:
    """Solara looks for this name. Its own layout has a toolbar and a drawer, which lie over the page."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    ((first, animal),) = server.opening
    starts = {name: name for name in builtin.NAMES if name != "observed"} | {first.name: first}
    scenario, chosen = solara.use_reactive(first), solara.use_reactive(first.name)
    pending, errors = solara.use_reactive(dict[str, Any]()), solara.use_reactive(dict[str, str]())
    pause, frames_a_step = solara.use_reactive(1), solara.use_reactive(1)
    runs_ended = solara.use_reactive(0)

    def own_class() -> type[Exhibit]:
        class Current(Exhibit):
            """Mesa resets by calling the model's class, so this one knows the page's scenario."""

            def __init__(self, settings: Scenario | None = None) -> None:
                super().__init__(settings or scenario.peek(), animal)

        return Current

    current = solara.use_memo(own_class, [])
    model = solara.use_reactive(solara.use_memo(lambda: current(first), []))
    shown = model.value
    solara.use_effect(lambda: shown.close, [shown])  # called when another run takes its place, or the page is left

    def show(base: ScenarioLike, changes: dict[str, Any], cause: str) -> None:
        """Invalid changes leave the last valid run on show, and wait for the change that completes or mends them."""
        try:
            settings = with_agent_name(load_scenario(base, changes), animal)
            had_ended, model.value = not model.value.running, current(settings)
        except InputError as fault:
            pending.value, errors.value = changes, {cause: str(fault)}
        else:
            scenario.value, pending.value, errors.value = settings, {}, {}
            if had_ended:
                runs_ended.value += 1

    def choose(name: str) -> None:
        chosen.value = name
        show(starts[name], {}, _SCENARIO)

    def change(key: str, words: str) -> None:
        show(scenario.value, pending.value | {key: parse_value(key, words)}, key)

    with solara.Div(classes=["explorer"]):
        with solara.Div(classes=["stage"]):
            solara.Style(CSS)
            solara.Title("zoograze")
            _text("h1", f"zoograze: {scenario.value.name}")
            _text("p", scenario.value.description)
            with solara.Div(classes=["buttons"]):
                Buttons(model, pause, frames_a_step, runs_ended.value)
                solara.FileDownload(scenario.value.to_toml(), "scenario.toml", "Download these settings")
            Run(shown)
        with solara.Div(classes=["settings"]):
            listed = Spec("A ready-made water and animal to start from.", choices=tuple(starts))
            Field(Control(_SCENARIO, "Scenario", listed, chosen.value), errors.value.get(_SCENARIO, ""), choose)
            _text("p", "Changing a setting starts the run again. After typing a number, press Enter.", "note")
            for heading, controls in cards(scenario.value, pending.value).items():
                with solara.Div(classes=["card"]).key(heading):
                    _text("h2", heading)
                    for control in controls:
                        Field(control, errors.value.get(control.key, ""), partial(change, control.key)).key(control.key)
            with solara.Div(classes=["card"]).key("playback"):
                _text("h2", "Playback")
                _text("p", f"Pause between pictures, in milliseconds: {pause.value}", "note")
                solara.SliderInt("", pause, min=1, max=500, thumb_label=False)
                _text("p", f"Frames from one picture to the next: {frames_a_step.value}", "note")
                solara.SliderInt("", frames_a_step, min=1, max=100, thumb_label=False)
                _text("p", "Built with Mesa and Solara.", "note")
