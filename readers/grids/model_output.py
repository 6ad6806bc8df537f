"""Prey and grazer fields from another model, put in the layout of a run."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.settings import Settings
from zoograze.abm.units import factor, split
from zoograze.analysis.remarks import write_remarks
from zoograze.readers.channels import Channel, Request
from zoograze.readers.geography import DEGREE, unbroken
from zoograze.readers.grids import netcdf

#: For each field: the option that names it, and the names it is known by.
_FIELDS = {
    "prey": ("--variable", r"prey|p|phy(c|to\w*)?|\S* mole_concentration_of_phytoplankton.*"),
    "grazers": ("--grazers", r"grazers?|z|zoo(c|plankton\w*)?|\S* mole_concentration_of_zooplankton.*"),
    "grazing": ("--grazing", r"graz(ing)?(_rate)?"),
}
_FEWEST_TIMES = 3


def read_fields(
    file: xr.Dataset, scenario: Settings, names: Mapping[str, str | None], select: Mapping[str, str]
) -> xr.Dataset:
    """`names` gives the variables for prey, grazers and grazing, or None for any that is to be recognised."""
    assumptions: list[str] = []
    file = netcdf.select(file, select, assumptions)
    found = {role: _find(file, role, name) for role, name in names.items()}
    for role in ("prey", "grazers"):
        if found[role] is None:
            listed = suggest(role, (channel.name for channel in netcdf.channels(file)), "variables")
            raise InputError(f"No variable looks like the {role}. Name it with {_FIELDS[role][0]}. {listed}")
    channels = {role: channel for role, channel in found.items() if channel}
    template = file[channels["prey"].name].squeeze()
    kinds = {str(dim): netcdf.kind_of(template[dim]) for dim in template.dims}
    leading = [next((dim for dim in kinds if kinds[dim] == kind), None) for kind in ("replicate", "time")]
    space = [dim for dim in kinds if dim not in leading]
    if not space:
        raise InputError(f"{template.name} has no axis in space, so it has no patchiness to measure.")
    shape = [template.sizes[dim] if dim else 1 for dim in (*leading, *space)]

    values: dict[str, np.ndarray] = {}
    for role, channel in channels.items():
        array = file[channel.name].squeeze()
        if not set(array.dims) <= set(template.dims):
            raise InputError(
                f"{array.name} has the axes {array.dims} and {template.name} {template.dims}. Use one grid."
            )
        array = array.variable.set_dims(dict(template.sizes)).transpose(*filter(None, leading), *space)
        numbers = netcdf.values_of(xr.DataArray(array, name=channel.name)).reshape(shape)
        if role == "grazing" and not (numbers > 0).any():
            assumptions.append(f"{channel.name} is never positive, so it is taken as a loss of prey.")
            numbers = -numbers
        if negative := np.count_nonzero(numbers < 0):
            assumptions.append(f"{negative:,} negative values of {channel.name} are taken as zero.")
        values[role] = np.maximum(numbers, 0) * _to_carbon(role, channel, values, scenario, assumptions)
    if len(scenario.kinds) > 1:
        raise InputError("Another model's file is read as one prey. Leave out `kinds`.")
    bottle = scenario.bottle().along([1])
    assumptions.append(f"The bottle curve has m = {bottle.max_rate:g} /d and K = {bottle.half_saturation:g} mmol C/m3.")
    warnings = list(_doubts(values, scenario, bottle.max_rate))
    if "grazing" not in values:
        values["grazing"] = bottle.intake(values["prey"]) * values["grazers"]
        warnings.append(
            "The file has no grazing field, so grazing is not measured: each cell's is the bottle curve times its "
            "grazers, and the individual term is zero. Name a field with --grazing."
        )

    volume, spacing = _geometry(template, space, assumptions)
    fields = xr.Dataset(
        {role: (("replicate", "time", *space), array) for role, array in values.items()} | {"volume": (space, volume)},
        {dim: (dim, np.arange(template.sizes[dim]), {"spacing": spacing[dim]}) for dim in space},
        {"curve_source": "time-series" if shape[1] >= _FEWEST_TIMES else "blocks"},
    ).assign_coords(point=("time", np.arange(shape[1])))
    write_remarks(fields, assumptions, warnings)
    return fields


def _doubts(values: Mapping[str, np.ndarray], scenario: Settings, max_rate: float) -> Iterator[str]:
    prey, grazers = values["prey"], values["grazers"]
    if scenario.feeding == Settings().feeding:
        yield (
            "The bottle curve is zoograze's default, not the model's own. "
            "Give that with --set feeding.max_rate=M --set feeding.half_saturation=K."
        )
    if (lifeless := ((prey == 0) & (grazers == 0)).all(axis=(0, 1)).mean()) > 0:
        yield f"{lifeless:.0%} of the cells never hold prey or grazers, and count as water. Mark any land as missing."
    known = np.isfinite(sum(values.values()))
    if gaps := np.count_nonzero(~known & np.isfinite(prey).any(axis=(0, 1))):
        yield f"{gaps / known.size:.0%} of the values lack prey, grazers or grazing, and are left out."
    if "grazing" in values and values["grazing"][known].sum() > 2 * max_rate * grazers[known].sum():
        yield f"The grazing is over twice the maximum rate of {max_rate:g} /d. Check its units and feeding.max_rate."


def _find(file: xr.Dataset, role: str, name: str | None) -> Channel | None:
    channels, (option, pattern) = netcdf.channels(file), _FIELDS[role]
    if name is not None:
        return Request(name).choose(channels)
    found = [c for c in channels if c.name.lower() == role] or [
        c
        for c in channels
        if re.fullmatch(pattern, c.name.lower()) or re.fullmatch(pattern, f"{c.name} {c.description}")
    ]
    if len(found) > 1:
        raise InputError(f"Several variables could be the {role}: {', '.join(c.name for c in found)}. Use {option}.")
    if not found and role == "prey":
        return next((channel for channel in channels if channel.substance == "chl"), None)
    return found[0] if found else None


def _to_carbon(
    role: str, channel: Channel, earlier: Mapping[str, np.ndarray], scenario: Settings, assumptions: list[str]
) -> float | np.ndarray:
    per = "/d" if role == "grazing" else ""
    units = (scenario.prey.units if role == "prey" else None) or channel.units
    if per and (rate := factor(units, "1/d")) is not None and not split(units)[0]:
        assumptions.append(f"Grazing: {channel.name}, in {units}, so per unit of grazer biomass.")
        return rate * earlier["grazers"]
    assumed = "mg/m3" if channel.substance == "chl" else f"mmol/m3{per}"
    try:
        ratio, how = scenario.prey.carbon.convert(units or assumed, channel.substance or "C", per)
    except InputError as error:
        raise InputError(f"{channel.name}: {error} Correct its units attribute.") from None
    assumptions.append(f"{role.capitalize()}: {channel.name}{'' if units else ', with no units given'}. {how}")
    return ratio


def _geometry(array: xr.DataArray, space: list[str], assumptions: list[str]) -> tuple[np.ndarray, dict[str, float]]:
    """Each cell's relative volume, and each axis's mean spacing in metres where it is known."""
    volume, spacing = xr.DataArray(1.0), {}
    latitudes = [np.cos(np.radians(c.variable)) for c in array.coords.values() if netcdf.kind_of(c) == "latitude"]
    narrowing = latitudes[0] if latitudes and set(latitudes[0].dims) <= set(space) else xr.Variable((), 1.0)
    for dim in space:
        axis, kind = array[dim], netcdf.kind_of(array[dim])
        centres = axis.to_numpy().astype(float) if axis.dtype.kind in "fiu" else np.arange(axis.size, dtype=float)
        widths = np.abs(np.gradient(unbroken(centres) if kind == "longitude" else centres))
        scale = {"latitude": DEGREE, "longitude": DEGREE * float(narrowing.mean())}.get(str(kind))
        spacing[dim] = float(widths.mean()) * (scale or factor(str(axis.attrs.get("units", "")), "m") or np.nan)
        volume = volume * xr.DataArray(widths, dims=dim)
    sized = [dim for dim in space if dim in array.coords]
    assumptions.append(
        f"The axes in space are {', '.join(space)}. "
        + (f"Cells are weighted by their size along {', '.join(sized)}." if sized else "Cells count equally.")
    )
    weights = np.nan_to_num((volume.variable * narrowing).transpose(*space).to_numpy())
    return weights / weights.sum(), spacing
