"""What a netCDF variable's attributes say that it holds."""

import re

import xarray as xr

from zoograze.readers.quantities.channels import Channel
from zoograze.readers.quantities.signals import Calibration

#: How gliders and moorings name the two constants of a fluorometer.
_SCALE = re.compile(r"scale_?factor$", re.IGNORECASE)
_DARK = re.compile(r"(dark_?(counts?|offset|value)?|cwo)$", re.IGNORECASE)
_CHLOROPHYLL = re.compile(r"chl|695", re.IGNORECASE)


def channel_of(array: xr.DataArray, file: xr.Dataset | None = None) -> Channel:
    """With the `file`, a raw chlorophyll signal comes with the calibration that the file holds for it."""
    attrs = array.attrs
    labels = (str(attrs.get(name, "")) for name in ("standard_name", "long_name"))
    units = next((str(attrs[name]).strip() for name in ("units", "Units", "unit", "Unit") if name in attrs), "")
    channel = Channel(str(array.name), units, " ".join(labels))
    if file is None or channel.substance != "chl":
        return channel
    return channel._replace(calibration=_calibration(file))


def _calibration(file: xr.Dataset) -> Calibration | None:
    """Only where exactly one scale and one dark count are given for chlorophyll."""
    constants = [str(name) for name, own in file.variables.items() if own.size == 1 and own.dtype.kind in "fiu"]
    scales, darks = (
        [name for name in constants if _CHLOROPHYLL.search(name) and kind.search(name)] for kind in (_SCALE, _DARK)
    )
    if len(scales) != 1 or len(darks) != 1 or not file[scales[0]].item() > 0:
        return None
    return Calibration(float(file[scales[0]].item()), float(file[darks[0]].item()), f"{scales[0]} and {darks[0]}")
