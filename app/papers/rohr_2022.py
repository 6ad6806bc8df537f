"""Rohr et al. (2022), sections 2 and 5: the response types, and how the two parameter schemes act on an NPZ model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, SymLogNorm

import zoograze
from zoograze.papers import rohr_2022_patchiness
from zoograze.papers.bottle import agents_intake
from zoograze.papers.workbook import Workbook
from zoograze.report.figures.style import SERIES

PREY, GRAZING = "Prey (mmol C m⁻³)", "Grazing (d⁻¹)"
TYPES = {"type II": "disk", "type III": "sigmoid"}
#: The paper's table of ranges is not in the text that we have, so these are ours: 500-fold, among measured values.
RANGES = {"max_rate": (0.1, 50), "capture_efficiency": (0.01, 5), "half_saturation": (0.1, 50)}
SCHEMES = {"disk": "capture_efficiency", "Michaelis-Menten": "half_saturation"}
LABELS = {"capture_efficiency": "e (m³/mmol C/d) or c (m⁶/mmol C²/d)", "half_saturation": "K (mmol C m⁻³)"}
CARBON_PER_NITROGEN = 106 / 16


def reproduce(book: Workbook) -> None:
    _types(book)
    _halving_and_doubling(book)
    side = 7 if book.quick else 28
    levels = {key: np.geomspace(*ends, side) for key, ends in RANGES.items()}
    grids = {
        (kind, scheme): [
            zoograze.functional_response(name, max_rate=rate, **{key: value})
            for value in levels[key]
            for rate in levels["max_rate"]
        ]
        for scheme, key in SCHEMES.items()
        for kind, name in TYPES.items()
    }
    _mean_rates(book, grids, levels)
    _npz_sweep(book, grids, levels)
    rohr_2022_patchiness.reproduce(book)


def _types(book: Workbook) -> None:
    prey = np.linspace(0, 4, 200)
    with book.figure("figure-1", "The three types, each with m = K = 1", 1, 1) as (ax,):
        for (kind, name), colour in zip(({"type I": "rectilinear"} | TYPES).items(), SERIES, strict=False):
            response = zoograze.functional_response(name, max_rate=1, half_saturation=1)
            eaten = agents_intake([1], response=name, max_rate=1, half_saturation=1)
            book.compare(
                f"Figure 1, {kind}: grazing at K", float(response.intake(1)), paper=0.5, agents=eaten, tolerance=0.01
            )
            ax.plot(prey, response.intake(prey), color=colour, label=kind)
        ax.set(xlabel=PREY, ylabel=GRAZING)
        ax.legend()


def _halving_and_doubling(book: Workbook) -> None:
    half, gain = 6.625, {}
    with book.figure("figure-4", "Each parameter halved and doubled, from m = 1 and K = 6.625", 3, 4) as axes:
        for column, (kind, power) in enumerate((("type II", 1), ("type II", 1), ("type III", 2), ("type III", 2))):
            starts = {"disk": {"capture_efficiency": half**-power}, "Michaelis-Menten": {"half_saturation": half}}
            for ax, span in zip(axes[column::4], ((0, 30), (0, 0.5), (10, 15)), strict=True):
                prey = np.linspace(*span, 100)
                for (scheme, start), colour in zip(starts.items(), SERIES[2::2], strict=False):
                    key, base = "max_rate" if column % 2 else SCHEMES[scheme], start | {"max_rate": 1}
                    low, same, high = (
                        zoograze.functional_response(TYPES[kind], **base | {key: base[key] * factor})
                        for factor in (0.5, 1, 2)
                    )
                    ax.fill_between(prey, low.intake(prey), high.intake(prey), color=colour, alpha=0.4, label=scheme)
                    gain[kind, scheme, key] = float(high.intake(0.01) / same.intake(0.01))
                ax.plot(prey, same.intake(prey), color="black", lw=1)
                ax.set(xlabel=PREY, ylabel=GRAZING, title=f"{kind}: {'m' if column % 2 else 'capture or K'}")
        axes[0].legend()
    for scheme, expected in (("disk", 1), ("Michaelis-Menten", 2)):
        found = gain["type II", scheme, "max_rate"]
        book.compare(
            f"Figure 4, {scheme}: doubling m multiplies grazing on scarce prey by",
            found,
            paper=expected,
            tolerance=0.01,
        )


def _map(ax: Axes, levels: dict, scheme: str, values: np.ndarray, label: str, norm: Normalize, colours: str) -> None:
    x, y = levels["max_rate"], levels[SCHEMES[scheme]]
    mesh = ax.pcolormesh(x, y, np.reshape(values, (y.size, x.size)), norm=norm, cmap=colours)
    ax.set(
        xscale="log", yscale="log", xlabel="m (d⁻¹)", ylabel=LABELS[SCHEMES[scheme]], xlim=x[[0, -1]], ylim=y[[0, -1]]
    )
    ax.figure.colorbar(mesh, ax=ax, label=label, format="%g")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:g}")


def _mean_rates(book: Workbook, grids: dict, levels: dict) -> None:
    bands, by_rate = {"0 to 0.5": np.linspace(0, 0.5, 51), "10 to 15": np.linspace(10, 15, 51)}, {}
    with book.figure("figure-5", "Mean grazing on scarce and on rich prey (mmol C m⁻³)", 4, 2) as axes:
        for row, ((kind, scheme), responses) in enumerate(grids.items()):
            for ax, (band, prey) in zip(axes[2 * row :], bands.items(), strict=False):
                means = np.array([response.intake(prey).mean() for response in responses])
                _map(ax, levels, scheme, means, GRAZING, LogNorm(1e-3, 50), "viridis")
                ax.set_title(f"{kind}, {scheme}: prey {band}")
                by_rate[kind, scheme, band] = np.ptp(np.log(means).reshape(-1, levels["max_rate"].size), axis=1).mean()
    greater = all(by_rate[kind, "Michaelis-Menten", "0 to 0.5"] > by_rate[kind, "disk", "0 to 0.5"] for kind in TYPES)
    book.claim("Figure 5: on scarce prey, m matters more in the Michaelis-Menten scheme", greater)


def _npz_sweep(book: Workbook, grids: dict, levels: dict) -> None:
    model = zoograze.MeanFieldModel(zoograze.functional_response(), nutrient_half_saturation=CARBON_PER_NITROGEN)
    start = np.array([1.6, 0.2, 0.2]) * CARBON_PER_NITROGEN
    sweeps = {key: model.sweep(responses, start, days=5 * 365, last=365) for key, responses in grids.items()}
    swings = {key: table["prey_standard_deviation"] > 0.005 * start.sum() for key, table in sweeps.items()}
    failures = sum(int((~table["solved"]).sum()) for table in sweeps.values())
    book.require(f"Figure 6: all {sum(map(len, sweeps.values())):,} runs are solved", not failures)
    shares = {kind: 100 * float(np.mean([swings[kind, scheme] for scheme in SCHEMES])) for kind in TYPES}
    for kind, stated in (("type II", 37.5), ("type III", 1.7)):
        why = "The ranges of the parameters are ours."
        book.compare(f"Figure 6, {kind}: % of runs that oscillate", shares[kind], paper=stated, differs=why)
    book.claim(
        "Figure 6: type II oscillates several times as often as type III", shares["type II"] > 3 * shares["type III"]
    )
    only_negative = all((sweeps[key]["first_order_stability"][swings[key]] < 0).all() for key in sweeps)
    book.claim("Figure 6: oscillation needs negative first-order stability", only_negative)
    panels = {
        "mean_prey": ("Mean prey (mmol C m⁻³)", LogNorm(0.01, 15, clip=True), "viridis"),
        "prey_standard_deviation": ("Its standard deviation (mmol C m⁻³)", Normalize(0, 5), "viridis"),
        "first_order_stability": ("First-order stability", SymLogNorm(0.01, vmin=-10, vmax=10), "RdBu"),
    }
    with book.figure("figure-6", "The NPZ model in its fifth year. Oscillating runs are outlined.", 4, 3) as axes:
        for row, ((kind, scheme), table) in enumerate(sweeps.items()):
            for ax, (name, look) in zip(axes[3 * row :], panels.items(), strict=False):
                _map(
                    ax, levels, scheme, table[name].clip(lower=1e-9 if name == "mean_prey" else None).to_numpy(), *look
                )
                outline = swings[kind, scheme].to_numpy().reshape(-1, levels["max_rate"].size)
                if outline.any():
                    ax.contour(levels["max_rate"], levels[SCHEMES[scheme]], outline, [0.5], colors=[SERIES[3]])
                ax.set_title(f"{kind}, {scheme}")
