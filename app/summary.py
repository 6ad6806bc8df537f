"""The contents of summary.json and blocks.csv."""

import math
from importlib.metadata import version
from typing import Any

import pandas as pd

from zoograze import narrative
from zoograze.analysis.apparent import Curve
from zoograze.analysis.hill import Estimate, Fit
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


def summarise(findings: Findings) -> dict[str, Any]:
    apparent, fields = findings.apparent, findings.fields
    return {
        "format_version": FORMAT_VERSION,
        "zoograze_version": version("zoograze"),
        "name": findings.scenario.name,
        "answer": narrative.answer(findings),
        "seed": findings.scenario.seed,
        "replicates": apparent.replicates,
        "source": apparent.source,
        "local": {
            "half_saturation": _number(findings.bottle.half_saturation),
            "max_rate": _number(findings.bottle.max_rate),
        },
        "apparent": _curve(apparent.main),
        "control": _curve(findings.control.main) if findings.control else None,
        "final": {name: _number(value) for name, value in apparent.whole.table.iloc[-1].items()},
        "blocks": [_curve(curve) for curve in (apparent.whole, *apparent.blocks)],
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
