"""The assumptions and warnings that travel with a dataset of fields."""

import json

import xarray as xr


def write_remarks(fields: xr.Dataset, assumptions: list[str], warnings: list[str]) -> None:
    fields.attrs |= {"assumptions": json.dumps(assumptions), "warnings": json.dumps(warnings)}


def remarks(fields: xr.Dataset, kind: str) -> list[str]:
    """The run's "assumptions" or its "warnings"."""
    return list(json.loads(fields.attrs.get(kind, "[]")))
