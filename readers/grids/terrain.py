"""Levels that follow the sea floor: sigma levels, and the s-levels of ROMS and CROCO (CF conventions, appendix D)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from zoograze.abm.units import factor
from zoograze.readers.channels import Request
from zoograze.readers.grids import axes
from zoograze.readers.grids.companions import Companions, Cut, Found
from zoograze.readers.grids.edges import around, between

_SIGMA, _OLD, _NEW = "ocean_sigma_coordinate", "ocean_s_coordinate_g1", "ocean_s_coordinate_g2"
_USUAL_TERMS = {"C": "Cs_r", "eta": "zeta", "depth": "h", "depth_c": "hc", "a": "theta_s", "b": "theta_b"}


class MissingTermError(Exception):
    """The levels follow the sea floor, but the file lacks the variable named."""


@dataclass(frozen=True)
class Terrain:
    """`middle`, `upper` and `lower` hold the formula's terms for each layer's centre and for its two faces."""

    formula: str
    middle: dict[str, xr.Variable]
    upper: dict[str, xr.Variable]
    lower: dict[str, xr.Variable]
    floor: Found
    surface: Found | None
    constants: dict[str, float]

    def depth(self, level: dict[str, xr.Variable], cut: Cut) -> xr.Variable:
        """Metres below the surface of the moment."""
        from cf_xarray.parametric import TRANSFORM_FROM_STDNAME

        surface = xr.Variable((), 0.0) if self.surface is None else _metres(self.surface, cut).fillna(0.0)
        terms = {name: xr.DataArray(cut(own)) for name, own in level.items()}
        terms |= {name: xr.DataArray(value) for name, value in self.constants.items()}
        terms["eta"] = xr.DataArray(surface, attrs={"standard_name": "sea_surface_height_above_geoid"})
        terms["depth"] = xr.DataArray(_metres(self.floor, cut), attrs={"standard_name": "sea_floor_depth_below_geoid"})
        with np.errstate(divide="ignore", invalid="ignore"):  # land may have a depth of zero
            return surface - TRANSFORM_FROM_STDNAME[self.formula].from_terms(terms).decode().variable


def _metres(found: Found, cut: Cut) -> xr.Variable:
    return cut(found.variable) * (factor(found.units, "m") or 1.0)


def follows_terrain(companions: Companions, dim: str) -> bool:
    own = axes.places(companions.file, dim).attrs
    by_name = dim.lower() in ("s_rho", "sc_r", "sigma", "siglay")
    return by_name or "formula_terms" in own or str(own.get("standard_name")).startswith("ocean_s")


def terrain_of(companions: Companions, dim: str, request: Request) -> Terrain:
    import cf_xarray  # noqa: F401

    axis, size = axes.places(companions.file, dim), companions.file.sizes[dim]
    declared = xr.Dataset(coords={dim: axis.variable})[dim].cf.formula_terms if "formula_terms" in axis.attrs else {}
    names = _USUAL_TERMS | declared
    floor = companions.first(names["depth"], *companions.with_standard_name("sea_floor_depth_below_geoid"))
    if floor is None or dim in floor.variable.dims:
        raise MissingTermError(f"the depth of the sea floor ({names['depth']})")
    formula = _formula(companions, dim, str(axis.attrs.get("standard_name")), request)

    middle = companions.numbers(dim, "sc_r")
    if middle is not None and middle.ndim == 2 and companions.file.variables[dim].dims[0] == dim:
        middle = middle[:, 0] if np.ptp(middle, axis=1).max() < 1e-6 else None  # FVCOM repeats them for every node
    elif middle is None or np.abs(middle).max() > 1:
        middle = (np.arange(size) + 0.5) / size - 1 if dim == "s_rho" else None
    if middle is None or middle.size != size:
        raise MissingTermError(f"one value of {dim} for each level")
    middle = -np.abs(middle.ravel())
    faces, ends = companions.numbers("s_w", "sc_w"), companions.bounds(dim)
    if ends is not None:
        upper, lower = np.sort(np.abs(ends), axis=1).T
    else:
        known = None if faces is None else between(-middle, np.abs(faces))
        upper, lower = known or (np.minimum(edge, 1) for edge in around(-middle))
    levels = [{"sigma" if formula == _SIGMA else "s": own} for own in (middle, -upper, -lower)]

    if formula in (_OLD, _NEW):
        stretch = _stretching(companions, names["C"], middle, faces)
        levels = [{"s": own["s"], "c": stretch(own["s"])} for own in levels]
    constants = {}
    for term in {_SIGMA: (), _OLD: ("depth_c",), _NEW: ("depth_c",)}.get(formula, ("depth_c", "a", "b")):
        if (value := companions.numbers(names[term])) is None or not np.isfinite(value).all():
            raise MissingTermError(names[term])
        constants[term] = float(value.flat[0])
    on_the_axis = [{term: xr.Variable(dim, values) for term, values in own.items()} for own in levels]
    return Terrain(
        formula, on_the_axis[0], on_the_axis[1], on_the_axis[2], floor, companions.first(names["eta"]), constants
    )


def _formula(companions: Companions, dim: str, declared: str, request: Request) -> str:
    transform = companions.numbers("Vtransform")
    if declared != _SIGMA and transform is not None and round(float(transform.flat[0])) in (1, 2):
        return _NEW if round(float(transform.flat[0])) == 2 else _OLD
    if declared in (_SIGMA, _OLD, _NEW, "ocean_s_coordinate"):
        return declared
    if declared.startswith("ocean_"):
        raise MissingTermError(f"levels of a kind that is read (it has {declared})")
    if dim.lower().startswith("sig"):
        return _SIGMA
    said = [str(file.attrs.get("VertCoordType")) for file in companions.files]
    if "NEW" not in said and "OLD" not in said:
        request.warn("The file gives no Vtransform, so 1 is assumed. If it was 2, the layers' thicknesses are wrong.")
    return _NEW if "NEW" in said else _OLD


def _stretching(
    companions: Companions, name: str, middle: np.ndarray, faces: np.ndarray | None
) -> Callable[[np.ndarray], np.ndarray]:
    """C as a function of s: exact where the file gives it, and a smooth curve through those values elsewhere."""
    from scipy.interpolate import PchipInterpolator

    known = {-1.0: -1.0, 0.0: 0.0}
    for s, stretch in ((middle, companions.numbers(name, "Cs_r")), (faces, companions.numbers("Cs_w"))):
        if s is not None and stretch is not None and s.size == stretch.size:
            known |= dict(zip(np.round(s, 6).ravel().tolist(), stretch.ravel().tolist(), strict=True))
    if len(known) == 2:
        raise MissingTermError(f"the stretching of the levels ({name})")
    return PchipInterpolator(*np.array(sorted(known.items())).T)
