"""From the values that a file holds to a checked series on a grid of days and depths."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from zoograze.abm.errors import InputError
from zoograze.abm.units import factor
from zoograze.abm.water.forcing_files import Series
from zoograze.readers.forcing.quantities import LAYER_DEPTH, LIGHT, SHORTWAVE, TEMPERATURE, Choice, NotInTheFile
from zoograze.readers.forcing.source import Source
from zoograze.readers.forcing.units import PRESSURES, converter
from zoograze.readers.quantities import geography
from zoograze.readers.tables.table import key

#: Profiles that each have their own depths are put on all of those depths, up to this many values.
_MOST_VALUES = 20_000_000
#: Days. A straight line across a longer gap may miss a season.
_LONG_GAP = 100
#: The share of the sun's energy that is taken to drive growth. Ocean models use 0.4 to 0.45.
_USABLE = 0.43


class Samples(NamedTuple):
    """What a file holds of one quantity, with a day and a depth in metres for each value."""

    choice: Choice
    days: np.ndarray
    depths: np.ndarray
    values: np.ndarray
    #: For levels that move: the depths to put every profile on.
    levels: np.ndarray | None = None
    #: What to do if there are several values for one day and depth.
    if_repeated: str = "Keep one, or their mean."


def series_of(samples: Samples, source: Source) -> Series:
    """Each time's profile is joined by straight lines across the depths that it lacks."""
    rows = _checked(samples, source).sort_values(["day", "depth"])
    if samples.choice.quantity is LIGHT:
        rows = _daily_at_the_surface(rows, source)
    days, starts = np.unique(rows["day"].to_numpy(float), return_index=True)
    has_levels = samples.levels is not None and samples.choice.quantity is not LIGHT
    depths = np.asarray(samples.levels) if has_levels else np.unique(rows["depth"])
    if samples.choice.quantity is LAYER_DEPTH and depths.size > 1:
        raise InputError(
            f"{samples.choice.name} is given at several depths, and a mixed layer has one value for each time. Pick "
            f"one, as with {source.selection({'depth': f'{depths[0]:g}'})}."
        )
    if days.size * depths.size > _MOST_VALUES:
        depths = np.unique(np.quantile(depths, np.linspace(0, 1, max(_MOST_VALUES // days.size, 2))))
        source.request.assume(f"Its profiles have depths of their own, and are put on {depths.size:,} common ones.")
    gaps = np.diff(days)
    if gaps.size > 1 and gaps.max() > max(_LONG_GAP, 3 * np.median(gaps)):
        source.request.warn(
            f"It has no values for {gaps.max():.0f} days after day {days[gaps.argmax()]:.0f}, and a straight line "
            "fills that gap."
        )
    if depths.size == 1 and days.size == len(rows):
        return Series(days, depths, rows["value"].to_numpy(copy=True)[:, None])
    profiles = zip(*(np.split(rows[name].to_numpy(), starts[1:]) for name in ("depth", "value")), strict=True)
    return Series(days, depths, np.array([np.interp(depths, *profile) for profile in profiles]))


def _daily_at_the_surface(rows: pd.DataFrame, source: Source) -> pd.DataFrame:
    if (shallowest := rows["depth"].min()) > 0:
        source.request.warn(f"Its light is at {shallowest:g} m, and is taken for that at the surface.")
    elif rows["depth"].any():
        source.request.assume("Only its light at the surface is used.")
    rows = rows[rows["depth"] == shallowest]
    if len(rows) > 1 and rows["day"].diff().median() < 0.9:
        source.request.assume("It has several values a day, and each day's mean is used.")
        return rows.assign(day=np.floor(rows["day"]) + 0.5).groupby("day", as_index=False).mean()
    return rows


def known_rows(samples: Samples, source: Source) -> pd.DataFrame:
    """Those with a day, a depth and a value, in the quantity's own unit and range."""
    quantity, name, _ = samples.choice
    if not np.isfinite(samples.values).any():
        if source.request.select:
            raise InputError(f"{name} has no values. Is the place that {source.section}.select picks on land?")
        raise NotInTheFile(f"{name} has no values. Check the file.")
    values = _converted(samples, source)
    if not (known := np.isfinite(values + samples.days + samples.depths)).any():
        raise InputError(f"No value of {name} has both a time and a depth. Check the file.")
    rows = pd.DataFrame({"day": samples.days, "depth": samples.depths, "value": values})[known]
    if (wild := rows["value"][~rows["value"].between(quantity.low, quantity.high)]).size:
        raise InputError(
            f"{name} reaches {wild.iloc[0]:g} {quantity.unit}, and a {quantity.title} is from {quantity.low:g} to "
            f"{quantity.high:g}. Check its mark for missing values, and its units, which {source.section}.units sets."
        )
    return rows


def _checked(samples: Samples, source: Source) -> pd.DataFrame:
    rows = known_rows(samples, source)
    if missing := samples.values.size - len(rows):
        source.request.assume(
            f"Missing values ({missing:,} of {samples.values.size:,}) are filled from those around them."
        )
    rows = rows.drop_duplicates()
    if (twice := rows[rows.duplicated(["day", "depth"])]).size:
        day, depth, _ = twice.iloc[0]
        raise InputError(f"It has several values for day {day:g} at {depth:g} m. {samples.if_repeated}")
    return rows


def _converted(samples: Samples, source: Source) -> np.ndarray:
    (quantity, name, units), values, request = samples.choice, samples.values, source.request
    if quantity is TEMPERATURE and key(units) in ("", "deg", "degrees", "its90"):
        request.assume("It has no units, and is taken to be in degrees Celsius.")
        return values
    if quantity is LAYER_DEPTH and (values < 0).any() and not (values > 0).any():
        request.assume(f"{name} is never positive, so it is taken as a height.")
        values = np.abs(values)
    if quantity is LAYER_DEPTH and units.lower() in PRESSURES:
        return geography.depth_from_pressure(values, np.array([]), request)
    if (convert := converter(units, quantity.unit)) is None:
        raise InputError(
            f"{name} needs units such as {quantity.usual_unit}; got {units!r}. Give them, as with "
            f"{source.option('units', quantity.usual_unit)}."
        )
    if quantity is LIGHT and factor(units, "W/m^2"):
        if re.fullmatch(SHORTWAVE, key(name)):
            request.assume(
                f"It is all the sun's energy, of which {_USABLE:.0%} is taken to drive growth, at 4.57 µmol/J."
            )
            return convert(values) * _USABLE
        request.assume("Its watts are taken to be those of 400 to 700 nm, at 4.57 µmol/J.")
    return convert(values)
