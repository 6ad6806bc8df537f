"""One replicate of a scenario, run a frame at a time and drawn as it goes."""

import io
import threading
from collections import deque
from collections.abc import Iterator

import mesa
import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.recording import Frame, Recorder
from zoograze.analysis.response.sums import NO_GRAZERS
from zoograze.report.figures.animation import caption, prey_scale
from zoograze.report.figures.scene import MOST_AGENTS, TRAIL_FRAMES, Moment, Scales, Scene, fed_track
from zoograze.runner import cautions
from zoograze.runner.fields import skeleton
from zoograze.runner.own_animal import OwnAnimal
from zoograze.runner.plan import Plan
from zoograze.runner.resources import check_room
from zoograze.scenarios.scenario import Scenario

#: When a value outgrows its scale, the scale leaves this much room, so that it seldom has to be drawn again.
_ROOM = 3.0
_BLANK = 1e-9
_ENDED = "The run has ended. Press Reset, or change a setting."


class Exhibit(mesa.Model):
    """Each step is one recorded frame. `picture` is the latest as JPEG, and `notice` anything to tell the user."""

    def __init__(self, scenario: Scenario, animal: OwnAnimal | None = None) -> None:
        super().__init__(rng=0)
        self._plan = plan = Plan.of(scenario.changed({"replicates": 1, "curve.control": False}), animal)
        check_room(plan, None)
        self._layout, self._fed = skeleton(plan), fed_track(scenario)
        self._bottle = plan.scenario.bottle().in_turbulence(plan.scenario.mean_turbulence(plan.domain))
        self._scales = Scales(np.inf, 0, 0, 0, 0, 0)
        self._scene: Scene | None = None
        self._moments = self._run()
        self._turn = threading.Lock()  # Step can be pressed while the last frame of play is being drawn
        self.notice = " ".join(cautions.before(plan))
        with plan.placing_errors():
            self.picture = self._drawn(next(self._moments))

    def step(self) -> None:
        try:
            with self._turn, self._plan.placing_errors():
                self.picture = self._drawn(next(self._moments))
        except StopIteration:
            self.notice, self.running = f"{self.notice} {_ENDED}", False
        except InputError as error:
            self.notice, self.running = str(error), False

    def _run(self) -> Iterator[Moment]:
        plan, shape = self._plan, self._layout["volume"].shape
        totals: dict[int, np.ndarray] = {}
        pooled = plan.scenario.curve.source == "pooled"  # its spin-up is shown too, or the panel would long be empty
        frames = enumerate((np.arange(plan.frames) // plan.window if pooled else plan.points()).tolist())
        for level in range(len(plan.levels)):
            model = plan.model(level, 0)
            recent: deque[Frame] = deque(maxlen=TRAIL_FRAMES + 1)
            for frame in Recorder(model, MOST_AGENTS).run(plan.frame_ends):
                if frame is None:
                    continue
                recent.append(frame)
                (index, point), fields = next(frames), frame.fields
                feeders = fields.get("active_grazers", fields["grazers"])
                layers = (*fields.get("prey_by_kind", [fields["prey"]]), feeders, fields["grazing"])
                means = np.array([*(model.domain.mean(np.nan_to_num(layer)) for layer in layers), 1])
                if point >= 0 and means[-3] > NO_GRAZERS:
                    totals[point] = totals.get(point, 0) + means
                prey, grazers = (fields[name].reshape(shape) for name in ("prey", "grazers"))
                tracks = {name: np.array([own.tracks[name] for own in recent]) for name in frame.tracks}
                trace = self._trace(np.reshape(list(totals.values()), (-1, means.size)).T)
                yield Moment(prey, grazers, tracks, trace, *caption(self._layout, plan.scenario, index, prey))

    def _trace(self, totals: np.ndarray) -> np.ndarray:
        """From each point's sums of every prey, of grazers, of grazing and of frames."""
        prey = totals[:-3] / totals[-1]
        return np.array(
            [prey.sum(axis=0), totals[-2] / totals[-3], self._bottle.intake(prey).sum(axis=0) if prey.size else []]
        )

    def _drawn(self, moment: Moment) -> bytes:
        least, most = prey_scale(moment.prey)
        tops = (
            most,
            np.nanmax(moment.grazers) if moment.grazers.ndim == 1 else 0,  # only a column has an axis for them
            moment.tracks[self._fed].max(),
            *(own.max(initial=0) for own in (moment.trace[0], moment.trace[1:])),
        )
        if self._scene is None or any(np.greater(tops, self._scales[1:])):
            blank = min(self._scales[3:]) <= _BLANK  # then the labels were laid out for no real numbers
            grown = [
                max(old, _ROOM * new, _BLANK) if new > old / 2 or not old else old
                for old, new in zip(self._scales[1:], tops, strict=True)
            ]
            grown[2] = min(grown[2], 1.0) if self._fed == "track_gut" else grown[2]
            self._scales = Scales(max(min(self._scales.least_prey, least), grown[0] / 1e4), *grown)
            if self._scene is None or blank:
                curve = self._bottle.along([1]) if self._bottle.kinds == 1 else None
                self._scene = Scene(self._layout, self._plan.scenario, self._scales, moment, curve)
            else:
                self._scene.rescale(self._scales)
        buffer = io.BytesIO()
        self._scene.picture(moment).save(buffer, "JPEG", quality=95, subsampling=0)  # PNG would take as long as drawing
        return buffer.getvalue()
