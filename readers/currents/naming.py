"""Which two variables of a file are the currents, and in which units."""

import re

import xarray as xr

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.settings.currents import CurrentSettings
from zoograze.abm.units import factor

_STANDARD = r"(?!.*(stokes|ice|error))\w*({0}\w*_sea_water_velocity|sea_water_{1}_velocity)\w*"
#: Pairs of names, the likeliest first. A model's own u and v come before their mean over depth.
_NAMES = (
    ("u", "v"),
    ("uo", "vo"),
    ("u_eastward", "v_northward"),
    ("water_u", "water_v"),
    ("uvel", "vvel"),
    ("vozocrtx", "vomecrty"),
    ("ugos", "vgos"),
    (r"eastward_\w*(current|water)\w*", r"northward_\w*(current|water)\w*"),
    (r"u_?(curr?\w*|velocity|sur\w*|east)|ssu|uos", r"v_?(curr?\w*|velocity|sur\w*|north)|ssv|vos"),
    ("ubar", "vbar"),
)
_NAME_THEM = "Name them with --set currents.u=NAME --set currents.v=NAME."


def names_in(file: xr.Dataset, settings: CurrentSettings) -> tuple[str, str]:
    """Those asked for, or those with CF's standard names, or those with a known product's names."""
    maps = {str(name): own for name, own in file.data_vars.items() if own.ndim > 1 and own.dtype.kind in "fiu"}
    if settings.u is not None or settings.v is not None:
        if settings.u is None or settings.v is None or settings.u == settings.v:
            raise InputError(f"The currents need two variables. {_NAME_THEM}")
        for name in (settings.u, settings.v):
            if name not in maps:
                raise InputError(f"There is no map called {name}. {suggest(name, maps, 'variables')}")
        return settings.u, settings.v
    standard = {name: str(own.attrs.get("standard_name", "")) for name, own in maps.items()}
    plain = {name: name for name in maps if not re.search("wind|ice|stokes", standard[name])}
    searches = [(standard, (_STANDARD.format("eastward", "x"), _STANDARD.format("northward", "y")))]
    for labels, patterns in searches + [(plain, pair) for pair in _NAMES]:
        u, v = ([name for name in labels if re.fullmatch(own, labels[name].lower())] for own in patterns)
        if len(u) == len(v) == 1:
            return u[0], v[0]
        if u and v:
            raise InputError(f"Several variables could be the currents: {', '.join(u + v)}. {_NAME_THEM}")
    raise InputError(f"No pair of velocities was found among {', '.join(list(maps)[:30]) or 'its maps'}. {_NAME_THEM}")


def units_of(velocity: xr.DataArray, settings: CurrentSettings) -> tuple[str, float]:
    """A velocity's units, and the metres a day in one of them."""
    units = settings.units or str(velocity.attrs.get("units", "")).strip()
    fix = 'Say what they are with --set currents.units="m/s" or the like.'
    if not units:
        raise InputError(f"{velocity.name} has no units. {fix}")
    if (metres_a_day := factor(units, "m/d")) is None:
        raise InputError(f"The units of {velocity.name}, {units!r}, are not those of a speed. {fix}")
    return units, metres_a_day
