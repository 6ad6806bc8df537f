"""The commands about bottle curves and papers, which need no run of your own."""

from pathlib import Path
from typing import Annotated

import typer

import zoograze
from zoograze.cli.options import (
    Function,
    NoFigures,
    Out,
    Overwrite,
    Select,
    Set,
    hand_over,
    parsed_changes,
    parsed_select,
    report,
)
from zoograze.runner.folders import unused_folder

Column = Annotated[
    str | None, typer.Option(metavar="COL", rich_help_panel="Columns, found by their usual names if not given")
]
Amount = Annotated[str | None, typer.Option(metavar="AMOUNT", rich_help_panel="Writing the animal")]


def fit(
    file: Annotated[
        Path, typer.Argument(help="Feeding trials, bottles with controls, a dilution series, or field rates.")
    ],
    prey: Column = None,
    eaten: Column = None,
    rate: Column = None,
    duration: Column = None,
    grazers: Column = None,
    se: Column = None,
    start: Column = None,
    end: Column = None,
    controls: Column = None,
    dilution: Column = None,
    rate_is: Annotated[str | None, typer.Option(metavar="KIND", help="intake, clearance or coefficient.")] = None,
    by: Annotated[str | None, typer.Option(metavar="COL", help="Also fit each group of this column.")] = None,
    select: Select = None,
    depleted: Annotated[
        bool | None, typer.Option("--depleted/--replaced", metavar="", help="Did prey run down?")
    ] = None,
    likelihood: Annotated[
        str | None, typer.Option(metavar="NAME", help="binomial, poisson, gaussian or lognormal.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", metavar="", help="Print JSON, and write only with --out.")] = False,
    out: Out = None,
    no_figures: NoFigures = False,
    overwrite: Overwrite = False,
    write_scenario: Annotated[Path | None, typer.Option(metavar="FILE", rich_help_panel="Writing the animal")] = None,
    base: Annotated[str, typer.Option(metavar="SCENARIO", rich_help_panel="Writing the animal")] = "observed",
    model: Annotated[str | None, typer.Option(metavar="NAME", rich_help_panel="Writing the animal")] = None,
    prey_carbon: Amount = None,
    grazer_carbon: Amount = None,
    volume: Amount = None,
    time_unit: Amount = None,
) -> None:
    """Fit functional responses to feeding trials, test their type, and write the animal as a scenario."""
    columns = {"prey": prey, "eaten": eaten, "rate": rate, "duration": duration, "grazers": grazers, "se": se, "by": by}
    columns |= {"start": start, "end": end, "controls": controls, "dilution": dilution, "rate_is": rate_is}
    fitted = zoograze.fit(file, **columns, select=parsed_select(select), depleted=depleted, likelihood=likelihood)
    amounts = {"prey_carbon": prey_carbon, "grazer_carbon": grazer_carbon, "volume": volume, "time_unit": time_unit}
    scenario = fitted.scenario(base, model=model, **amounts) if write_scenario else None
    hand_over(fitted, scenario, write_scenario, out, f"{file.stem}-fit", as_json, not no_figures, overwrite)


def diagnose(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a TOML file.")] = "two-prey",
    changes: Set = None,
    function: Function = None,
    group: Annotated[str | None, typer.Option(metavar="NAME", help="One group of grazers. Default: all.")] = None,
    max_prey: Annotated[float | None, typer.Option(help="mmol C/m3. Default: the scenario's range.")] = None,
    out: Out = None,
    no_figures: NoFigures = False,
    overwrite: Overwrite = False,
) -> None:
    """Show what a scenario's response assumes about several prey, and how its parameters compare with measured ones."""

    out = out or unused_folder(f"{Path(scenario).stem}-diagnosis")
    diagnosis = zoograze.diagnose(scenario, parsed_changes(changes, function), group=group, max_prey=max_prey)
    diagnosis.save(out, figures=not no_figures, overwrite=overwrite)
    report(repr(diagnosis), out)


def reproduce(
    paper: Annotated[str | None, typer.Argument(help="Such as rohr-2022 or mechanisms. Default: all.")] = None,
    out: Out = None,
    quick: Annotated[bool, typer.Option("--quick", metavar="", help="Small comparisons, and no figures.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Redo the papers that zoograze builds on. The exit status is 1 if a comparison fails."""
    from zoograze.papers.reproducing import markdown, tally

    out = out or unused_folder(paper or "papers")
    table = zoograze.reproduce(paper, out=out, quick=quick, overwrite=overwrite, progress=True)
    print(f"{markdown(table)}\n{tally(table)} The results are in {out}.")
    raise typer.Exit(1 if (table["outcome"] == "FAIL").any() else 0)
