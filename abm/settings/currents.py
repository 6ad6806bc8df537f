"""Settings for the currents."""

from zoograze.abm.settings.schema import Section, choice, number, text

#: Each but the first and the last has a function in `water/flows.py`.
FLOWS = ("none", "uniform", "eddies", "front", "file")


class CurrentSettings(Section):
    """Currents, which carry the prey, the nutrient and the agents together."""

    pattern: str = choice(
        FLOWS, "A steady flow, random eddies on a plane, an overturning front on a slice, or a file's."
    )
    speed: float = number(10_000.0, "m/d", "uniform, eddies, front: the top speed along x or y.", most=1e7)
    direction: float = number(0.0, "degrees", "uniform: on a plane, the angle from x toward y.", most=360)
    length: float | None = number(
        None, "m", "eddies: the wavelength, which is rounded to fit the domain. Unset: the domain's side.", least=1e-6
    )
    period: float = number(8.0, "d", "eddies: the time after which both shears have been drawn anew.", least=1e-6)
    file: str | None = text(None, "file: velocities through time, for a measured map of prey.", "a path or a pattern")
    u: str | None = text(None, "file: the variable of the velocity to the east, or along x. Unset: found by its name.")
    v: str | None = text(None, "file: the same, to the north or along y.")
    units: str | None = text(None, "file: the velocities' units, such as `cm/s`. Unset: the file's own.")
    directions: str = choice(
        ("auto", "east-north", "grid"),
        "file: which way u and v point where the grid is turned. `auto` reads their labels.",
    )
    select: dict[str, str] = text({}, "file: which level, member or times to read.", "a table of NAME = VALUE")
    start: str | None = text(
        None, "file: the date of day 0. Unset: that of the prey's map, or else the currents' first.", "a date, as text"
    )
