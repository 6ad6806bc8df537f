"""The command line. Each command is a thin call of a public function."""

import io
import re
import shutil
import sys
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import zoograze
from zoograze.abm.errors import InputError

app = typer.Typer(
    help="Measure how zooplankton graze patchy water, against how they graze in a bottle.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the results. Default: a new one in runs/.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated.")]
Variable = Annotated[str | None, typer.Option(metavar="NAME", help="The file's variable or column of prey.")]
Select = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="Pick a time, cast or level. May be repeated.")
]
Function = Annotated[
    str | None, typer.Option(metavar="FILE.py:NAME", help="Your own response function. The file is run as Python.")
]
NoFigures = Annotated[
    bool, typer.Option("--no-figures", metavar="", help="Leave out the report, figure and animation.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", metavar="", help="Replace results that are already in --out.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"zoograze {zoograze.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Show it.")] = False,
) -> None:
    """Options that come before a command."""


@app.command()
def run(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a TOML file.")] = "bloom",
    out: Out = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Random seed.")] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Independent runs.")] = None,
    changes: Set = None,
    threads: Annotated[int | None, typer.Option(metavar="N", min=1, help="Default: one for each core.")] = None,
    prey: Annotated[Path | None, typer.Option(metavar="FILE", help="A measured map or profile.")] = None,
    variable: Variable = None,
    select: Select = None,
    function: Function = None,
    no_figures: NoFigures = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario and report its apparent functional response."""
    from zoograze.scenarios.folders import unused_folder
    from zoograze.scenarios.loading import pairs

    out = out or unused_folder(Path(scenario).stem)
    result = zoograze.run(
        scenario,
        _changes(changes, function),
        out=out,
        seed=seed,
        replicates=replicates,
        threads=threads,
        prey=prey,
        variable=variable,
        select=pairs(select or (), "--select", "time=0"),
        figures=not no_figures,
        overwrite=overwrite,
        progress=True,
    )
    _report(repr(result), out)


@app.command()
def scenarios(
    name: Annotated[str | None, typer.Argument(help="A built-in name or a TOML file.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Print every setting, defaults included.")] = False,
) -> None:
    """List the built-in scenarios, or print one as TOML to start from."""
    from zoograze.scenarios import builtin

    if name is None:
        for known, description in zoograze.list_scenarios().items():
            print(f"{known:<20}{description}")
    else:
        own_words = name in builtin.NAMES and not full
        sys.stdout.buffer.write(
            (builtin.source(name) if own_words else zoograze.load_scenario(name).to_toml()).encode()
        )


@app.command()
def response(
    source: Annotated[Path, typer.Argument(metavar="RUN|FILE.nc", help="A run's folder, or a netCDF file.")],
    block: Annotated[
        list[str] | None, typer.Option(metavar="CELLS", help="A block size, such as 8 or 16x4. May be repeated.")
    ] = None,
    out: Out = None,
    variable: Variable = None,
    grazers: Annotated[str | None, typer.Option(metavar="NAME", help="The file's grazer biomass.")] = None,
    grazing: Annotated[str | None, typer.Option(metavar="NAME", help="The file's grazing flux.")] = None,
    select: Select = None,
    changes: Set = None,
    function: Function = None,
    no_figures: NoFigures = False,
    overwrite: Overwrite = False,
) -> None:
    """Extract the response again from a stored run, or from another model's prey and grazer fields."""
    from zoograze.scenarios.folders import unused_folder
    from zoograze.scenarios.loading import pairs

    if bad := [size for size in block or () if not re.fullmatch(r"\d{1,9}(x\d{1,9})*", size)]:
        raise InputError(f"--block takes a number of cells, such as 8 or 16x4; got {bad[0]!r}.")
    out = out or unused_folder(f"{source.resolve().stem}-response")
    result = zoograze.apparent_response(
        source,
        _changes(changes, function),
        blocks=[[int(side) for side in size.split("x")] for size in block] if block else None,
        variable=variable,
        grazers=grazers,
        grazing=grazing,
        select=pairs(select or (), "--select", "time=0"),
    )
    result.save(out, figures=not no_figures, fields=False, overwrite=overwrite)
    _report(repr(result), out)


@app.command()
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
    from zoograze.scenarios.folders import unused_folder

    out = out or unused_folder(f"{Path(scenario).stem}-diagnosis")
    diagnosis = zoograze.diagnose(scenario, _changes(changes, function), group=group, max_prey=max_prey)
    diagnosis.save(out, figures=not no_figures, overwrite=overwrite)
    _report(repr(diagnosis), out)


@app.command()
def reproduce(
    paper: Annotated[str | None, typer.Argument(help="Such as rohr-2022. Default: all.")] = None,
    out: Out = None,
    quick: Annotated[bool, typer.Option("--quick", metavar="", help="Small comparisons, and no figures.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Redo the papers that zoograze builds on. The exit status is 1 if a comparison fails."""
    from zoograze.reproduction import markdown
    from zoograze.scenarios.folders import unused_folder

    out = out or unused_folder(paper or "papers")
    table = zoograze.reproduce(paper, out=out, quick=quick, overwrite=overwrite, progress=True)
    failed = int((table["outcome"] == "FAIL").sum())
    print(f"{markdown(table)}\n{failed} of {len(table)} comparisons failed. The results are in {out}.")
    raise typer.Exit(1 if failed else 0)


def _changes(words: list[str] | None, function: str | None = None) -> dict[str, Any]:
    from zoograze.scenarios.loading import load_function, parse_changes

    return parse_changes(words or ()) | ({"feeding.response": load_function(function)} if function else {})


def _report(summary: str, out: Path) -> None:
    for line in summary.split("\n"):
        wrapped = textwrap.fill(line, min(shutil.get_terminal_size().columns, 100), break_long_words=False)
        print(wrapped if sys.stdout.isatty() else line)
    report = out / "report.html"
    print(f"\nOpen {report} for the report." if report.exists() else f"\nThe results are in {out}.")


def main() -> None:
    """Run a command. Bad input ends it with a message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="zoograze")
    except SystemExit as ended:
        if ended.code == 130:
            print("Stopped. Earlier results are unchanged.", file=sys.stderr)
        raise
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Use fewer agents, cells, frames or replicates.", file=sys.stderr)
        sys.exit(2)
