"""A run as a film."""

import os
from pathlib import Path

from zoograze.abm.errors import InputError
from zoograze.report.figures import animation
from zoograze.report.page import embedded
from zoograze.result import Result, measured
from zoograze.runner.folders import staged_file
from zoograze.runner.recorded import is_run
from zoograze.running import apparent_response


class Animation:
    """The agents over their prey, beside the response being traced. A notebook shows it inline."""

    def __init__(self, result: Result, frames: int, fps: float) -> None:
        self._run, self._frames, self._fps = measured(result), frames, fps

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a .gif, or with the `video` extra an .mp4."""
        if (suffix := Path(path).suffix.lower()) not in (".gif", ".mp4"):
            raise InputError(f"An animation's name must end in .gif or .mp4; got {path}.")
        pictures = animation.pictures(self._run, self._frames)
        with staged_file(Path(path), overwrite) as file:
            if suffix == ".mp4":
                animation.write_mp4(pictures, self._fps, file)
            else:
                file.write_bytes(animation.gif(pictures, self._fps))

    def _repr_html_(self) -> str:
        film = animation.gif(animation.pictures(self._run, self._frames), self._fps)
        return f'<img alt="Agents over their prey" src="{embedded(film)}">'


def animate(
    run: str | os.PathLike[str] | Result, *, frames: int = animation.MOST_FRAMES, fps: float = animation.FRAMES_A_SECOND
) -> Animation:
    """A film of a result or of a run's folder, with at most `frames` of its recorded frames."""
    if not (frames >= 1 and 0.1 <= fps <= 50):
        raise InputError(f"frames must be at least 1, and fps from 0.1 to 50; got {frames} and {fps}.")
    result = run if isinstance(run, Result) else apparent_response(run, blocks=[])
    if not is_run(result.dataset):
        raise InputError("Only a zoograze run has agents to animate.")
    return Animation(result, frames, fps)
