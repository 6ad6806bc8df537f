"""From the values that a file holds to a checked series on a grid of days and depths."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from zoograze.abm.errors import InputError
from zoograze.abm.water.forcing_files import Series
from zoograze.readers.forcing.quantities import LAYER_DEPTH, TEMPERATURE, Choice
from zoograze.readers.forcing.source import Source
from zoograze.readers.forcing.units import PRESSURES, converter
from zoograze.readers.quantities import geography
from zoograze.readers.tables.table import key

#: Profiles that each have their own depths are put on all of those depths, up to this many values.
_MOST_VALUES = 20_000_000
#: Days. A straight line across a longer gap may miss a season.
_LONG_GAP = 100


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
    days, starts = np.unique(rows["day"].to_numpy(float), return_index=True)
    depths = np.unique(rows["depth"]) if samples.levels is None else samples.levels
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


def _checked(samples: Samples, source: Source) -> pd.DataFrame:
    (quantity, name, _), values = samples.choice, _converted(samples, source)
    known = np.isfinite(values + samples.days + samples.depths)
    if not known.any() and np.isfinite(values).any():
        raise InputError(f"No value of {name} has both a time and a depth. Check the file.")
    if not known.any():
        where = f" Is the place that {source.section}.select picks on land?" if source.request.select else ""
        raise InputError(f"{name} has no values.{where or ' Check the file.'}")
    if not known.all():
        source.request.assume(
            f"Missing values ({np.count_nonzero(~known):,} of {known.size:,}) are filled from those around them."
        )
    rows = pd.DataFrame({"day": samples.days, "depth": samples.depths, "value": values})[known].drop_duplicates()
    if (wild := rows["value"][~rows["value"].between(quantity.low, quantity.high)]).size:
        raise InputError(
            f"{name} reaches {wild.iloc[0]:g} {quantity.unit}, and a {quantity.title} is from {quantity.low:g} to "
            f"{quantity.high:g}. Check its mark for missing values, and its units, which {source.section}.units sets."
        )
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
    return convert(values)
