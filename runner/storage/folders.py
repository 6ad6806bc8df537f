"""Writing a folder of results so that a failed or interrupted run harms nothing."""

import errno
import itertools
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from zoograze.abm.errors import InputError

#: What a run may write. `--overwrite` replaces or removes these, and touches nothing else.
HISTORY_FILES = tuple(f"history-{number}.nc" for number in range(1, 5))
FIELD_FILES = ("scenario.toml", "run.nc", "control.nc", *HISTORY_FILES, "checks.json", "coarse.json")
TABLE_FILES = (
    "response.csv",
    "blocks.csv",
    "kinds.csv",
    "groups.csv",
    "populations.csv",
    "histories.csv",
    "sensitivity.csv",
    "coarse.csv",
    "months.csv",
    "summary.json",
)
FIGURE_FILES = ("report.html", "response.png", "year.png", "movement.gif")
#: Made from a run afterwards, by `zoograze animate`. They go when the run that they show is replaced.
FILM_FILES = ("animation.gif", "animation.mp4")
UNFINISHED = "unfinished"
_WITH_A_GRID = ("currents", "mixing", "temperature", "light", "chlorophyll", "nitrate")
#: Copies of data that the run was given in memory.
GIVEN_FILES = tuple(
    f"given-{role}.{kind}"
    for role in ("prey", "grid", "grazers", *_WITH_A_GRID, *(f"{name}-grid" for name in _WITH_A_GRID))
    for kind in ("csv", "nc")
)
RUN_FILES = FIELD_FILES + GIVEN_FILES + TABLE_FILES + FIGURE_FILES + FILM_FILES


def unused_folder(name: str, resume: bool = False) -> Path:
    """`runs/NAME`, or with a number added where that is taken. To `resume`, the last of those that is unfinished."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    candidates = (Path("runs", stem if n == 1 else f"{stem}-{n}") for n in itertools.count(1))
    taken = list(itertools.takewhile(Path.exists, candidates))
    unfinished = [path for path in taken if resume and (path / UNFINISHED).is_dir()]
    return unfinished[-1] if unfinished else Path("runs", f"{stem}-{len(taken) + 1}" if taken else stem)


def check_destination(out: Path, overwrite: bool, owned: tuple[str, ...] = RUN_FILES) -> None:
    nearest = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Choose a folder for --out.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"You may not write in {nearest}. Choose another --out.")
    if not overwrite and (held := [name for name in owned if (out / name).exists()]):
        raise InputError(f"{out} already holds {', '.join(held)}. Choose another --out, or add --overwrite.")


def is_failed_write(error: BaseException | None, folder: Path) -> bool:
    """Whether an error comes from writing in this folder. A write to a file that is already open names no file."""
    if not isinstance(error, OSError):
        return False
    if not isinstance(error.filename, str | os.PathLike):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)
    path, folder = Path(error.filename).resolve(), folder.resolve()
    return path.is_relative_to(folder) or path in folder.parents


@contextmanager
def _provisional(out: Path) -> Iterator[None]:
    """Make a folder and its parents, and take away afterwards those that are still empty."""
    made = [folder for folder in (out, *out.parents) if not folder.exists()]
    try:
        out.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        if not is_failed_write(error, out):
            raise
        raise InputError(f"Could not write to {out}: {error.strerror or error}. Choose another --out.") from None
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def claimed(out: Path) -> Iterator[None]:
    """Keep other runs and sweeps out of a folder. The system lifts the claim if this process is killed."""
    from filelock import FileLock, Timeout

    check_destination(out, overwrite=True)
    with _provisional(out):
        lock = FileLock(out / ".in-use")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"Another process is working in {out}. Wait for it, or choose another --out.") from None
        try:
            yield
        finally:
            lock.release()
            with suppress(OSError):
                Path(lock.lock_file).unlink()


@contextmanager
def staged(out: Path, overwrite: bool, owned: tuple[str, ...]) -> Iterator[Path]:
    """A hidden folder to write in. Its files take the place of the `owned` ones in `out` once all are whole."""
    check_destination(out, overwrite, owned)
    stage = out / f".unfinished-{secrets.token_hex(4)}"
    with _provisional(out):
        try:
            stage.mkdir()
            yield stage
            check_destination(out, overwrite, owned)
            written = [path.replace(out / path.name).name for path in sorted(stage.iterdir())]
            for name in set(owned) - set(written):
                (out / name).unlink(missing_ok=True)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole and on the disk."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def staged_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Where to write one file, so that it appears at `path` whole or not at all."""
    if path.is_dir() or (path.exists() and not overwrite):
        raise InputError(
            f"{path} already exists. Choose another name{'' if path.is_dir() else ', or add --overwrite'}."
        )
    with staged(path.parent, overwrite, (path.name,)) as folder:
        yield folder / path.name


def write_file(path: Path, text: str, overwrite: bool) -> None:
    with staged_file(path, overwrite) as file:
        file.write_text(text, encoding="utf-8")
