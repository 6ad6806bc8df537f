"""Importing the libraries that a command needs, without waiting for the garbage collector."""

import atexit
import gc
import importlib
import sys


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
