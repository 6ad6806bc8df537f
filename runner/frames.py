"""Recorded frames, appended to a file for each variable as they come, and at the end turned into netCDF."""

from __future__ import annotations

import io
import math
import os
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.runner.fields import variable
from zoograze.runner.on_disk import Stack, open_fields, write_stacks


class Frames:
    """Without a folder they stay in memory. `index` says what the files hold, and is what a checkpoint keeps."""

    def __init__(self, folder: Path | None, index: dict[str, Any] | None = None) -> None:
        self._folder, self.index = folder, index or {}
        self._files: dict[str, IO[bytes]] = {}
        for name, entry in self.index.items():
            self._check(name, entry)

    def append(self, name: str, values: np.ndarray) -> None:
        entry = self.index.setdefault(name, {"shape": values.shape, "bytes": 0, "crc": 0})
        data, file = values.astype(np.float32).tobytes(), self._file(name)
        file.seek(entry["bytes"])  # past anything written after the last checkpoint
        file.write(data)
        entry["bytes"], entry["crc"] = entry["bytes"] + len(data), zlib.crc32(data, entry["crc"])

    def flush(self) -> None:
        if self._folder is None:
            return
        for file in self._files.values():
            file.flush()
            os.fsync(file.fileno())

    def close(self) -> None:
        for file in self._files.values():
            file.close()

    def into(self, skeleton: xr.Dataset, path: Path | None) -> xr.Dataset:
        """The whole dataset: in memory, or written to `path` a frame at a time and opened from there."""
        layouts = {name: self._layout(name, skeleton) for name in self.index}
        if path is None:
            for name, (dims, shape, attrs) in layouts.items():
                self._file(name).seek(0)
                values = np.frombuffer(bytearray(self._file(name).read()), np.float32).reshape(shape)
                skeleton[name] = xr.Variable(dims, values, attrs)
                self._files.pop(name).close()
            return skeleton
        stacks = {
            name: Stack(dims, shape, attrs, partial(self._frames, name))
            for name, (dims, shape, attrs) in layouts.items()
        }
        write_stacks(skeleton, stacks, path)
        return open_fields(path)

    def _frames(self, name: str) -> Iterator[np.ndarray]:
        entry, file = self.index[name], self._file(name)
        size = 4 * math.prod(entry["shape"])
        for start in range(0, entry["bytes"], size):
            file.seek(start)
            yield np.frombuffer(file.read(size), np.float32).reshape(entry["shape"])

    def _layout(self, name: str, skeleton: xr.Dataset) -> tuple[tuple[str, ...], tuple[int, ...], dict]:
        frame = tuple(self.index[name]["shape"])
        if name.startswith("track_"):
            return ("time", "agent"), (skeleton.sizes["time"], *frame), variable(name, (), 0).attrs
        if name.startswith("current_"):
            dims = ("time", *map(str, skeleton["volume"].dims))
            return dims, (skeleton.sizes["time"], *frame), variable(name, (), 0).attrs
        members = (name.rpartition("_by_")[2],) if "_by_" in name else ()
        dims = ("replicate", "time", *members, *map(str, skeleton["volume"].dims))
        attrs = variable(name, (), 0, cell_methods="time: mean").attrs
        return dims, (skeleton.sizes["replicate"], skeleton.sizes["time"], *frame), attrs

    def _file(self, name: str) -> IO[bytes]:
        if name not in self._files:
            if self._folder is None:
                self._files[name] = io.BytesIO()
            else:
                self._folder.mkdir(exist_ok=True)
                (path := self._folder / f"{name}.f32").touch()
                self._files[name] = path.open("r+b")
        return self._files[name]

    def _check(self, name: str, entry: dict[str, Any]) -> None:
        path, crc, left = Path(self._folder or "", f"{name}.f32"), 0, entry["bytes"]
        if name.isidentifier() and path.is_file():
            with path.open("rb") as file:
                while left and (block := file.read(min(left, 1 << 24))):
                    crc, left = zlib.crc32(block, crc), left - len(block)
        if left or crc != entry["crc"]:
            raise InputError(f"The recorded frames in {path} are damaged or cut short.")
