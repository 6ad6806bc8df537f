"""The `seasons` scenario under Bermuda's forcing, beside the chlorophyll sampled there.

    python benchmarks/bermuda.py MIXING TEMPERATURE CHLOROPHYLL

The first two are files for `mixing.file` and `temperature.file`. The third is a CSV whose columns are the day of the
year, the depth in metres, and chlorophyll in mg/m3. Only the forcing and the latitude differ from `seasons`.
"""

import argparse
import calendar

import numpy as np
import pandas as pd

import zoograze

LATITUDE = 31.67
TOP = 20.0  # m
MONTH_ENDS = np.cumsum(calendar.mdays[1:])


def by_month(days: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    months = np.searchsorted(MONTH_ENDS, days).clip(max=11) + 1
    return pd.Series(values).groupby(months).agg(["mean", "count"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("mixing", "temperature", "chlorophyll"):
        parser.add_argument(name)
    files = parser.parse_args()
    forcing = {"mixing.file": files.mixing, "temperature.file": files.temperature, "light.latitude": LATITUDE}
    result = zoograze.run("seasons", forcing | {"record.interval": 1, "curve.histories": False})

    carbon_in_a_milligram, _ = result.scenario.prey.carbon.convert("mg chl/m3")
    chlorophyll = result.dataset["prey"].mean("replicate").isel(time=slice(-365, None)) / carbon_in_a_milligram
    model = by_month(np.arange(1, 366), chlorophyll.sel(depth=slice(0, TOP)).mean("depth").to_numpy())["mean"]
    samples = pd.read_csv(files.chlorophyll, header=0, names=["day", "depth", "chlorophyll"]).dropna()
    top = samples[samples["depth"] <= TOP]
    sampled = by_month(top["day"].to_numpy(), top["chlorophyll"].to_numpy())

    print("| month | model, mg/m³ | samples, mg/m³ | number of samples | model over samples |\n|---|---|---|---|---|")
    for month, mean, count in sampled.itertuples():
        print(
            f"| {calendar.month_name[month]} | {model[month]:.3f} | {mean:.3f} | {count} | {model[month] / mean:.1f} |"
        )
    print(f"\nCorrelation of the monthly means: {model.corr(sampled['mean']):.2f}")
    print(f"Largest error of the carbon budget: {float(result.dataset['budget_error'].max()):.1e}")


if __name__ == "__main__":
    main()
