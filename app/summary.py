"""The contents of summary.json and of the tables."""

import math
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from zoograze import narrative
from zoograze.analysis.apparent import Curve
from zoograze.analysis.closure import late_statistics
from zoograze.analysis.hill import Estimate, Fit
from zoograze.analysis.preference import Switching, kind_table
from zoograze.findings import Findings
from zoograze.scenarios.scenario import FORMAT_VERSION


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _estimate(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    value, low, high = estimate or Estimate(math.nan)
    return {name: _number(value), f"{name}_low": _number(low), f"{name}_high": _number(high)}


def _fit(fit: Fit) -> dict[str, Any]:
    return {
        "model": fit.model,
        **_estimate("max_rate", fit.max_rate),
        **_estimate("half_saturation", fit.half_saturation),
        **_estimate("exponent", fit.exponent),
        "aic": fit.aic,
        "relative_error": fit.error,
        "identified": fit.identified,
    }


def _curve(curve: Curve) -> dict[str, Any]:
    prey = curve.table["mean_prey"].iloc[curve.judged]
    return {
        "type": curve.verdict.type,
        "reason": curve.verdict.reason,
        **_estimate("half_saturation", curve.half_saturation),
        "prey_range": [float(prey.min()), float(prey.max())] if len(prey) else None,
        "block_cells": list(curve.block.cells[::-1]),
        "block_metres": [_number(side) for side in curve.block.metres[::-1]],
        "fits": [_fit(fit) for fit in curve.fits],
    }


def _switching(found: Switching | None) -> dict[str, Any]:
    return {
        "switching": found.verdict if found else "undetermined",
        **_estimate("switching_slope", found.apparent if found else None),
        "bottle_switching_slope": found.bottle if found else None,
    }


def summarise(findings: Findings) -> dict[str, Any]:
    apparent, fields, times = findings.apparent, findings.fields, findings.timescales
    return {
        "format_version": FORMAT_VERSION,
        "zoograze_version": version("zoograze"),
        "name": findings.scenario.name,
        "answer": narrative.answer(findings),
        "seed": findings.scenario.seed,
        "replicates": apparent.replicates,
        "source": apparent.source,
        "local": {
            "type": findings.bottle.curve.type,
            "half_saturation": _number(findings.bottle.curve.half_saturation),
            "max_rate": _number(findings.bottle.curve.max_rate),
            "hyperbola_ratio": findings.hyperbola_ratio,
        },
        "apparent": _curve(apparent.main),
        "control": _curve(findings.control.main) if findings.control else None,
        "final": {name: _number(value) for name, value in apparent.whole.table.iloc[-1].items()},
        "blocks": [_curve(curve) for curve in (apparent.largest, *apparent.blocks)],
        "kinds": {
            name: _curve(curve) | _switching(findings.switching.get(name)) for name, curve in findings.kinds.items()
        },
        "groups": {name: _curve(curve) for name, (_, curve) in findings.groups.items()},
        "timescales": times and {name: _number(getattr(times, name)) for name in ("finding", "changing", "ratio")},
        "closure": asdict(findings.grazing_closure) if findings.grazing_closure else None,
        "populations": {name: late_statistics(course) for name, course in findings.populations.items()},
        "extinct": findings.extinct,
        "hysteresis": apparent.hysteresis,
        "budget_error": float(fields["budget_error"].max()) if "budget_error" in fields else None,
        "assumptions": findings.assumptions,
        "warnings": findings.warnings,
    }


def block_table(findings: Findings) -> pd.DataFrame:
    """The curves of all block sizes, one under another."""
    tables = []
    for curve in (findings.apparent.whole, *findings.apparent.blocks):
        table = curve.table.copy()
        table.insert(0, "block_cells", "x".join(map(str, curve.block.cells[::-1])))
        table.insert(1, "block_metres", "x".join(f"{side:.6g}" for side in curve.block.metres[::-1]))
        tables.append(table)
    return pd.concat([table for table in tables if len(table)], ignore_index=True)


def further_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """The tables that only runs with named kinds, named groups or living grazers have."""
    tables = {"kinds": kind_table(findings.kinds)} if findings.kinds else {}
    if groups := {name: curve.table for name, (_, curve) in findings.groups.items()}:
        tables["groups"] = pd.concat(groups, names=["group", "point"]).reset_index()
    if findings.populations:
        tables["populations"] = pd.concat(findings.populations, names=["model"]).reset_index()
    return tables


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run text that starts like a formula, so such text is led by an apostrophe."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    words = table.select_dtypes(exclude="number").columns
    table.assign(**{name: table[name].map(as_text) for name in words}).to_csv(path, index=False)
