"""Measured grazers by depth: beside their food in one table, or as the start of a run."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.analysis.gathering import Profile
from zoograze.readers.casts import grouping
from zoograze.readers.casts.cutting import casts_in
from zoograze.readers.casts.profiles import Cast
from zoograze.readers.casts.tabular import prey_columns, prey_in, sound_depths
from zoograze.readers.channels import Request
from zoograze.readers.signals import raw_signal_in
from zoograze.readers.survey import Survey
from zoograze.readers.tables.numerals import tidy
from zoograze.readers.tables.table import Column, Table, key

_GRAZERS = re.compile(r"zoo|graz|copepod|abundance|biomass|^nasc|^sv($|[\W_])", re.IGNORECASE)
_DEPTH = r"(depth|z|net|stratum)"
_TOP, _BOTTOM = r"(top|upper|min|minimum|shallow|to|clos\w+)", r"(bottom|lower|max|maximum|deep|from|open\w*)"


class Paired(NamedTuple):
    """The casts that hold both prey and grazers, and the group of each."""

    profiles: list[Profile]
    groups: list[str]
    #: Whether the prey is in mmol C m-3. If not, it is a sensor's signal.
    calibrated: bool
    grazers: str


def _grazers(table: Table, name: str | None, option: str, request: Request) -> tuple[str, np.ndarray]:
    """The name and the values of one column, or of several joined by +."""
    if name:
        found = [table.column(part.strip()) for part in ([name] if table.find(name) else name.split("+"))]
    elif len(found := [column for column in table.columns if _GRAZERS.search(column.name)]) != 1:
        listed = suggest("zooplankton", (column.name for column in found or table.columns), "columns")
        raise InputError(f"Name the grazers' column with {option}. {listed}")
    total = np.zeros(table.lines.size)
    for column in found:
        in_decibels = column.units.lower().startswith("db") or re.match(r"(?i)(sv|mvbs)($|[\W_])", column.name)
        values = table.numbers(column, signed=bool(in_decibels))
        if in_decibels:
            no_echo = (values <= -900) | np.array([_is_no_echo(str(cell)) for cell in column.cells], bool)
            values = np.where(no_echo, 0.0, 10 ** (values / 10))
            if no_echo.any():
                request.assume(f"Bins where {column.name} is -999, taken as no echo: {np.count_nonzero(no_echo):,}.")
            request.assume(
                f"{column.name} is in decibels, so the grazers are taken to go with 10^({column.name} / 10)."
            )
        elif negative := np.count_nonzero(values < 0):
            request.warn(f"{negative:,} values of {column.name} are negative, and are taken as zero.")
        total += np.maximum(values, 0)
    return " + ".join(column.name for column in found), total


def _is_no_echo(cell: str) -> bool:
    """In backscatter, -999 is a bin without an echo. Other fill values, and empty cells, were not measured."""
    return re.fullmatch(r"-999([.,]0*)?", tidy(cell)) is not None


def _strata(table: Table) -> tuple[Column, Column] | None:
    """The columns for the two ends of a net's tow."""
    ends = [
        [c for c in table.columns if re.fullmatch(rf"({_DEPTH}{end}|{end}{_DEPTH})m?", key(c.name))]
        for end in (_TOP, _BOTTOM)
    ]
    return (ends[0][0], ends[1][0]) if all(len(found) == 1 for found in ends) else None


def _depths(table: Table, needed: np.ndarray, request: Request) -> tuple[np.ndarray, np.ndarray | None]:
    """Each row's depth, and the thickness of its bin where the table gives that."""
    if (strata := _strata(table)) is None:
        return sound_depths(table, needed, request), None
    top, bottom = (table.numbers(column, needed=needed) for column in strata)
    request.assume(f"Each bin runs from {strata[0].name} to {strata[1].name}, taken as metres.")
    return (top + bottom) / 2, np.where(top == bottom, np.nan, np.abs(bottom - top))


def _thickness(depth: np.ndarray) -> np.ndarray:
    """Of bins in order of depth. They are equal if most are evenly spaced, and otherwise meet halfway."""
    levels, which, counts = np.unique(depth, return_inverse=True, return_counts=True)
    gaps = np.diff(levels)
    if np.mean(np.abs(gaps / np.median(gaps) - 1) < 0.25) >= 0.8:
        return 1 / counts[which]
    return (np.gradient(levels) / counts)[which]


def read_paired(table: Table, grazers: str | None, by: str | None, request: Request) -> Paired:
    columns, groups = prey_columns(table, request), grouping.by_name(table, request)
    raw = [own for own in columns if raw_signal_in(own.units) or (not own.units and raw_signal_in(own.name))]
    calibrated, reading = request.units is not None or not raw, request
    if not calibrated:  # the exponent does not depend on a sensor's gain, so any will do
        reading = replace(request, units="mg chl/m3", assumptions=[], warnings=[])
        request.assume(f"The prey is {raw[0].name}{f', less {request.dark:g}' if request.dark else ''}.")
        request.warn(
            f"{raw[0].name} is a raw signal, so no grazing is calculated. The exponent and the gain need only its dark "
            'value (--set prey.dark=VALUE). For grazing, add such as --set prey.units="5 mg chl/m3".'
        )
    prey, _ = prey_in(table, columns, groups, np.full(table.lines.size, True), reading)
    name, animals = _grazers(table, grazers, "--grazers", request)
    request.assume(f"The grazers are {name}, taken as a concentration.")
    known = np.isfinite(prey + animals)
    depth, thickness = _depths(table, known, request)
    known &= np.isfinite(depth if thickness is None else depth + thickness)
    if deep := np.count_nonzero(known & (depth > request.max_depth)):
        request.assume(f"Bins left out below {request.max_depth:g} m (prey.max_depth): {deep:,}.")
    known &= depth <= request.max_depth
    labels = table.labels(table.column(by)) if by else np.full(depth.size, "", object)

    profiles, names, left_out = [], [], 0
    for cast in casts_in(table, groups, depth, np.where(known, prey, np.nan), request)[0]:
        rows = np.asarray(cast.rows)
        for label in dict.fromkeys(labels[rows[known[rows]]]):
            own = rows[known[rows] & (labels[rows] == label)]
            own = own[np.argsort(depth[own], kind="stable")]
            if not (np.ptp(depth[own]) and prey[own].any() and animals[own].any()):
                left_out += 1
                continue
            widths = _thickness(depth[own]) if thickness is None else thickness[own]
            profiles.append(Profile(cast.label, depth[own], widths, prey[own], animals[own]))
            names.append(label)
    if not profiles:
        raise InputError(
            f"No cast has prey and {name} at two or more depths. Check --variable, --grazers and --select."
        )
    if left_out:
        request.assume(f"Casts left out for having no grazers, no prey or one depth: {left_out:,}.")
    if (unfed := np.mean([own.mean(own.prey == 0, own.grazers) for own in profiles])) > 0.01:
        request.warn(
            f"{unfed:.0%} of the grazers are in bins without prey, which the exponent cannot use. Check prey.dark."
        )
    return Paired(profiles, names, calibrated, name)


def with_grazers(survey: Survey, table: Table, variable: str | None, source: str, request: Request) -> Survey:
    """The survey with a profile of grazers for each of its fields. Only their shape is used, so units do not matter."""
    name, animals = _grazers(table, variable, "--set grazers.variable=NAME", request)
    quiet = Request(max_depth=request.max_depth)
    depth, _ = _depths(table, np.isfinite(animals), quiet)
    casts = [own.tidied(np.inf) for own in casts_in(table, grouping.by_name(table, quiet), depth, animals, quiet)[0]]
    profiles = {own.label: _on_grid(own, survey) for own in casts if own.depth.size > 1}
    if len(casts) == 1:
        matched = [next(iter(profiles.values()), None)] * len(survey.labels)
    elif survey.domain.shape == "column" and set(survey.labels) & {own.label for own in casts}:
        matched = [profiles.get(label) for label in survey.labels]
    else:
        raise InputError(
            f"It has {len(casts)} casts of grazers, such as {casts[0].label}, and none has the name of a cast of the "
            "prey. Name the casts alike in both files and choose among them with --select, or save one cast alone."
        )
    kept = [
        number
        for number, profile in enumerate(matched)
        if profile is not None and (profile[:, None] * np.isfinite(survey.prey[number])).any()
    ]
    if not kept:
        raise InputError(f"{name} needs values at two or more depths, and some grazers where the prey is.")
    own = "each cast's own " if len(casts) > 1 else ""
    request.assume(
        f"The grazers start in proportion to {own}{name} in {source}, held level beyond the depths measured."
    )
    if len(kept) < len(matched):
        request.assume(f"Casts left out for having no grazers: {len(matched) - len(kept):,}.")
    labels, grazers = [survey.labels[number] for number in kept], np.array([matched[number] for number in kept])
    return replace(survey, prey=survey.prey[kept], labels=labels, grazers=grazers)


def _on_grid(cast: Cast, survey: Survey) -> np.ndarray:
    return np.interp(survey.domain.down.centres, cast.depth, cast.values)
