"""Importing the libraries that a command needs, and no others, without waiting for the garbage collector."""

import atexit
import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_ARRAY_LIBRARIES = ("dask", "pint")


def import_for_good(module: str) -> None:
    """What is imported lasts until the command ends, so the collector need not search it: now, later or at the exit."""
    if module in sys.modules:
        return
    atexit.register(gc.freeze)  # for what is imported later, such as Matplotlib
    gc.disable()
    try:
        importlib.import_module(module)
        gc.freeze()
    finally:
        gc.enable()


@contextmanager
def xarray_for_numpy_alone() -> Iterator[None]:
    """Import xarray within this. It would import Dask and Pint, only to ask whether an array is theirs.

    No command makes such arrays, and xarray looks for each library once. So they are hidden until it has looked.
    """
    if {"xarray", *_ARRAY_LIBRARIES} & sys.modules.keys():
        yield
        return
    sys.modules.update(dict.fromkeys(_ARRAY_LIBRARIES))  # type: ignore[arg-type]
    try:
        yield
        importlib.import_module("xarray").DataArray([0.0]).load().to_numpy()
    finally:
        for name in _ARRAY_LIBRARIES:
            del sys.modules[name]
