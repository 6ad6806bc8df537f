"""What a run gives back, and saving it as a folder."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from zoograze import narrative
from zoograze.findings import Findings
from zoograze.scenarios.folders import FIELD_FILES, FIGURE_FILES, TABLE_FILES, staged
from zoograze.scenarios.scenario import Scenario
from zoograze.scenarios.stored import Stored, is_run, open_fields, write_fields
from zoograze.summary import block_table, further_tables, summarise, write_csv


class Result:
    """A recorded run and its apparent response. `run` and `apparent_response` make one."""

    def __init__(self, stored: Stored, blocks: Sequence[int | Sequence[int]] | None = None) -> None:
        self._findings = Findings(stored, blocks)

    @property
    def scenario(self) -> Scenario:
        """Every setting as used, with the seed."""
        return self._findings.stored.scenario

    @property
    def dataset(self) -> xr.Dataset:
        """The fields and tracks, as in run.nc. Those of a stored run are read from its folder as they are used."""
        return self._findings.stored.fields

    @property
    def response(self) -> pd.DataFrame:
        """The whole domain's apparent response, as in response.csv."""
        table = self._findings.apparent.whole.table.copy()
        if "label" in self.dataset:
            table["label"] = self.dataset["label"].to_numpy()[np.unique(self.dataset["level"], return_index=True)[1]]
        return table

    @property
    def blocks(self) -> pd.DataFrame:
        """The response at each block size, as in blocks.csv."""
        return block_table(self._findings)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by its file's name: `response`, `blocks`, and any of `kinds`, `groups` and `populations`."""
        return {"response": self.response, "blocks": self.blocks, **further_tables(self._findings)}

    @property
    def summary(self) -> dict[str, Any]:
        """The verdict, the fits and the final state, as in summary.json."""
        return summarise(self._findings)

    def __repr__(self) -> str:
        return narrative.digest(self._findings)

    def _repr_html_(self) -> str:
        from zoograze.report import notebook_summary

        return notebook_summary(self._findings)

    def save(
        self, out: str | os.PathLike[str], *, figures: bool = True, fields: bool = True, overwrite: bool = False
    ) -> None:
        """Write the run's folder. Without `fields`, write only what was measured."""
        fields, stored = fields and is_run(self.dataset), self._findings.stored
        owned = TABLE_FILES + FIELD_FILES * fields + FIGURE_FILES * (fields or figures)
        with staged(Path(out), overwrite, owned) as folder:
            if fields:
                (folder / "scenario.toml").write_text(self.scenario.to_toml(), encoding="utf-8")
                write_fields(self.dataset, folder / "run.nc")
                if stored.control is not None:
                    write_fields(stored.control, folder / "control.nc")
            for name, table in self.tables.items():
                write_csv(table, folder / f"{name}.csv")
            (folder / "summary.json").write_text(json.dumps(self.summary, indent=2, allow_nan=False) + "\n")
            if figures:
                from zoograze.report import write_report  # Matplotlib is slow to import

                write_report(self._findings, folder)
            stored.close()
        if fields and "source" in self.dataset.encoding:
            control = None if stored.control is None else open_fields(Path(out, "control.nc"))
            self._findings.stored = Stored(self.scenario, open_fields(Path(out, "run.nc")), control)
