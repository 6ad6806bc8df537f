"""zoograze: the apparent functional response of zooplankton agents grazing patchy water.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

import lazy_loader

# The names are listed in __init__.pyi. Each is imported on first use, so `zoograze --help` need not wait for Numba.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("zoograze")
    return _load(name)
