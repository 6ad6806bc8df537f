"""The commands that look at a user's own measurements."""

from pathlib import Path
from typing import Annotated

import typer

import zoograze
from zoograze.cli.options import (
    NoFigures,
    Out,
    Overwrite,
    Select,
    Set,
    Variable,
    hand_over,
    parsed_changes,
    parsed_select,
)
from zoograze.runner.folders import unused_folder


def inspect(
    file: Annotated[Path, typer.Argument(help="A map, casts, a track, or another model's output.")],
    variable: Variable = None,
    grazers: Annotated[str | None, typer.Option(metavar="NAME", help="In a model's output, its grazers.")] = None,
    select: Select = None,
    grid: Annotated[Path | None, typer.Option(metavar="FILE", help="The grid, where it is kept apart.")] = None,
    changes: Set = None,
    out: Out = None,
    no_figures: NoFigures = False,
    overwrite: Overwrite = False,
) -> None:
    """Show what would be read from a file and why, with a picture, without running anything."""
    found = zoograze.inspect(
        file, parsed_changes(changes), variable=variable, grazers=grazers, select=parsed_select(select), grid=grid
    )
    print(repr(found))
    if out or not no_figures:
        found.save(out := out or unused_folder(f"{file.stem}-inspect"), figures=not no_figures, overwrite=overwrite)
        print(f"\nThe tables are in {out}." if no_figures else f"\nOpen {out / 'field.png'} to see the field as read.")


def gathering(
    file: Annotated[Path, typer.Argument(help="Casts with both chlorophyll and grazers.")],
    variable: Variable = None,
    grazers: Annotated[str | None, typer.Option(metavar="COL", help="The column of grazers. A+B adds two.")] = None,
    select: Select = None,
    by: Annotated[str | None, typer.Option(metavar="COL", help="Also fit each group, such as day and night.")] = None,
    changes: Set = None,
    base: Annotated[
        str, typer.Option(metavar="SCENARIO", help="Gives the animal, and the rest of what is written.")
    ] = "observed",
    write_scenario: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it with this gathering.")] = None,
    as_json: Annotated[bool, typer.Option("--json", metavar="", help="Print JSON, and write only with --out.")] = False,
    out: Out = None,
    no_figures: NoFigures = False,
    overwrite: Overwrite = False,
) -> None:
    """Measure how strongly real grazers gather on their food."""
    found = zoograze.gathering(
        file,
        parsed_changes(changes),
        variable=variable,
        grazers=grazers,
        select=parsed_select(select),
        by=by,
        base=base,
    )
    scenario = found.scenario() if write_scenario else None
    hand_over(found, scenario, write_scenario, out, f"{file.stem}-gathering", as_json, not no_figures, overwrite)
