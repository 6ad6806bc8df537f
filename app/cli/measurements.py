"""What the commands on a user's measurements share: their output, and the command to give next."""

from __future__ import annotations

import itertools
import json
import sys
from pathlib import Path
from typing import NamedTuple

import typer

import zoograze
from zoograze.cli.screen import command, show
from zoograze.runner.storage.folders import unused_folder, write_file

#: Options that say where and how to answer. A next command does not repeat them.
_OF_THE_OUTPUT = ("out", "overwrite", "verbose", "as_json", "write_scenario")


class Output(NamedTuple):
    """`name` is that of the new folder in runs/, where `out` names none."""

    out: Path | None
    name: str
    as_json: bool
    verbose: bool
    figures: bool
    overwrite: bool


def given(context: typer.Context, *names: str) -> list[str]:
    """The words that gave these options their values, for those that the user set."""
    words = []
    for option in context.command.params:
        value = context.params.get(str(option.name))
        if option.name not in names or value is None or value == option.default:
            continue
        if isinstance(value, bool):
            words.append(option.opts[0] if value else option.secondary_opts[0])
        else:
            for one in value if isinstance(value, list | tuple) else [value]:
                words += [option.opts[0], str(one)]
    return words


def again(context: typer.Context, *more: object, without: str = "") -> str:
    """This command on the same file, read in the same way, with more options."""
    names = set(context.params) - {"file", without, *_OF_THE_OUTPUT}
    return command(context.info_name, context.params["file"], *given(context, *names), *more)


def unused_file(stem: str) -> Path:
    """A name for a new scenario."""
    names = (Path(f"{stem}.toml" if number == 1 else f"{stem}-{number}.toml") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def run_in_patches(scenario: zoograze.Scenario, toml: Path) -> tuple[str, str]:
    """Advice, and a command that runs a written scenario. One that lacks its file of prey gets made-up patches."""
    if scenario.prey.pattern != "file" or scenario.prey.file is not None:
        return "", command("run", toml)
    advice = "The next command uses made-up patches. For your own water, give --prey FILE in place of each --set."
    return advice, command("run", toml, "--set", "prey.pattern=lognormal", "--set", "curve.source=scaled")


def write_scenario_file(scenario: zoograze.Scenario, toml: Path, output: Output) -> None:
    from zoograze.scenarios.loading import PATHS
    from zoograze.scenarios.template import render_brief

    files = {key: str(Path(name).expanduser().resolve()) for key in PATHS if (name := scenario.value(key))}
    write_file(toml, render_brief(scenario.changed(files).storable()), output.overwrite)
    if output.as_json or output.verbose:
        print(f"Wrote {toml}. {scenario.description}", file=sys.stderr)


def hand_over(
    found: zoograze.TrialFit | zoograze.GatheringFit,
    output: Output,
    advice: str,
    step: str | None,
    wrote: str | None = None,
) -> None:
    """Write a fit's folder, and print it. With JSON, a folder is written only if one is named."""
    out = output.out or unused_folder(output.name)
    if output.out or not output.as_json:
        found.save(out, figures=output.figures, overwrite=output.overwrite)
    if output.as_json:
        print(json.dumps(found.summary, indent=2, allow_nan=False))
    else:
        answer = found.details if output.verbose else repr(found)
        show(f"{answer}\n{advice}".rstrip(), Wrote=wrote, Next=step, Results=out)
