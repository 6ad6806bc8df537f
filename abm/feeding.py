"""The compiled loops that feed agents.

With capture rate C, gut fullness s, digestion rate d and transit time T:

    I = (1 - s) C        T ds/dt = I / d - s

C = f / (1 - f / d) makes the steady intake equal to the bottle curve f. For the disk that is
E / (1 + h E), with E = e P and 1 / m = h + 1 / d. The gut equation is solved exactly over a step.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from zoograze.abm.chance import Purpose, draw_for_all
from zoograze.abm.compiled import TILE, Piece, kernel, stage
from zoograze.abm.encounters import catch
from zoograze.abm.swarm import Swarm

if TYPE_CHECKING:
    from zoograze.abm.settings.feeding import FeedingSettings

#: Columns of the table that says what each cell offers.
INTAKE, INTAKE_SLOPE, SETTLED_GUT, DECAY = range(4)


class Physiology(NamedTuple):
    """One animal's constants. Amounts are per unit of its own carbon."""

    handling: float  #: h, days per unit eaten
    digestion: float  #: 1 / d, days per unit eaten; zero without a gut
    transit: float  #: T, days
    item: float  #: size of a prey item; zero for capture at the mean rate

    @classmethod
    def of(cls, settings: FeedingSettings, max_rate: float) -> Physiology:
        share = settings.digestion_share if settings.satiation == "gut" else 0.0
        item = settings.item_size if settings.capture == "encounter" else 0.0
        return cls((1 - share) / max_rate, share / max_rate, settings.gut_transit, item)


@kernel
def lay_table(
    first: int, end: int, table: np.ndarray, bottle_rate: np.ndarray, animal: Physiology, step: float
) -> None:
    """Work out, once a place, all that does not depend on the individual. Intake and gut are linear in the old gut."""
    for place in range(np.uint64(first), np.uint64(end)):
        rate = bottle_rate[place]
        if animal.digestion == 0:
            table[place, INTAKE] = rate
            continue
        settled = rate * animal.digestion
        room = max(1 - settled, 1e-6)
        e_folds = step / (animal.transit * room)
        relaxed = -math.expm1(-e_folds)
        slope = rate * relaxed * (animal.transit / step)
        table[place, INTAKE], table[place, INTAKE_SLOPE] = rate, slope
        table[place, SETTLED_GUT], table[place, DECAY] = settled, 1 - relaxed


@stage
def _eat_at_mean_rate(table: np.ndarray, places: np.ndarray, gut: np.ndarray, intake: np.ndarray) -> None:
    for i in range(places.size):
        place = places[i]
        settled = table[place, SETTLED_GUT]
        excess = gut[i] - settled
        intake[i] = table[place, INTAKE] - excess * table[place, INTAKE_SLOPE]
        gut[i] = settled + excess * table[place, DECAY]


@stage
def _tally(
    sums: np.ndarray, cells: np.ndarray, intake: np.ndarray, biomass: np.ndarray, eaten: np.ndarray, step: float
) -> None:
    for i in range(cells.size):
        rate = np.float64(intake[i])
        eaten[i] += rate * step
        sums[cells[i]] += rate * biomass[i]


@stage
def _eat_by_chance(
    piece: Piece, tile: slice, swarm: Swarm, cells: np.ndarray, table: np.ndarray, animal: Physiology, step: float
) -> None:
    """Replace the mean intake by what each agent happens to catch, and correct its gut to match."""
    gut, intake = swarm.gut[tile], swarm.intake[tile]
    handling, search = swarm.handling[tile], swarm.search[tile]
    cycle, expected, items = piece.doubles[1], piece.doubles[2], piece.doubles[3]
    for i in range(cells.size):
        cycle[i] = table[cells[i], INTAKE]
    for i in range(cells.size):
        cycle[i] = animal.item * max(1 - cycle[i] * animal.digestion, 1e-6) / max(cycle[i], 1e-40)
        expected[i] = intake[i] * (step / animal.item)
    catch(items, expected, cycle, animal.handling * animal.item, handling, search, piece.bits)
    # Luck moves the gut in a straight line, without limits. An overfull one gives negative feeding time,
    # which is carried as handling. Cutting either off would bias the mean.
    filling = -math.expm1(-step / animal.transit) * animal.digestion * animal.item / step
    for i in range(cells.size):
        gut[i] += (items[i] - expected[i]) * filling
        intake[i] = items[i] * (animal.item / step)


@kernel
def feed(
    piece: Piece, swarm: Swarm, places: np.ndarray, table: np.ndarray, animal: Physiology, step: float, tick: np.uint64
) -> None:
    """Let a piece of the swarm eat, and add up its demand a day by cell. `places` are their rows of `table`."""
    for first in range(piece.first, piece.end, TILE):
        tile = slice(first, min(first + TILE, piece.end))
        cells, gut, intake = swarm.cell[tile], swarm.gut[tile], swarm.intake[tile]
        _eat_at_mean_rate(table, places[tile], gut, intake)
        if animal.item > 0:
            draw_for_all(piece.bits, swarm.id[tile], tick, Purpose.FEED.value)
            _eat_by_chance(piece, tile, swarm, places[tile], table, animal, step)
        _tally(piece.sums, cells, intake, swarm.biomass[tile], swarm.eaten[tile], step)


@kernel
def ration(swarm: Swarm, share: np.ndarray, animal: Physiology, step: float) -> None:
    """Take back all but the `share` of its meal that each agent's cell could supply."""
    filling = -math.expm1(-step / animal.transit) * animal.digestion
    for i in range(swarm.cell.size):
        missed = swarm.intake[i] * (1 - share[i])
        swarm.intake[i] -= missed
        swarm.eaten[i] -= missed * step
        swarm.gut[i] = max(swarm.gut[i] - missed * filling, 0.0)


def acclimate(swarm: Swarm, bottle_rate: np.ndarray, animal: Physiology, rng: np.random.Generator) -> None:
    """Put guts and handling in the state that they would reach in each agent's cell."""
    swarm.intake[:] = swarm.felt[:] = bottle_rate[swarm.cell]
    swarm.gut[:] = swarm.intake * animal.digestion
    if animal.item:
        cycle = animal.item * (1 - swarm.gut) / np.maximum(swarm.intake, 1e-30)
        swarm.handling[:] = np.maximum(animal.handling * animal.item - rng.random(cycle.size) * cycle, 0)
        swarm.search[:] = rng.exponential(size=cycle.size)
