"""The compiled loops that feed agents.

With capture rate C, gut fullness s, digestion rate d and transit time T:

    I = (1 - s) C        T ds/dt = I / d - s

C = f / (1 - f / d) makes the steady intake equal to the bottle curve f. For the disk that is
E / (1 + h E), with E = e P and 1 / m = h + 1 / d. The gut equation is solved exactly over a step.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from zoograze.abm.kernels.arithmetic import ONE, ZERO, single_expm1
from zoograze.abm.kernels.chance import Purpose, draw_for_all
from zoograze.abm.kernels.compiled import TILE, Piece, Scratch, kernel, stage
from zoograze.abm.kernels.encounters import catch
from zoograze.abm.kernels.swarm import Swarm
from zoograze.abm.settings.feeding import FeedingSettings

#: The table has a pair of numbers for what each place offers: f, and how far a gut goes toward f / d in a step.
RATE, RELAXED = range(2)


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
def _lay_rows(rows: np.ndarray, bottle_rate: np.ndarray, digestion: float, transits: float) -> None:
    for i in range(bottle_rate.size):
        rate = bottle_rate[i]
        rows[2 * i + RATE] = rate
        rows[2 * i + RELAXED] = (
            -single_expm1(np.float32(-transits) / np.float32(max(1 - rate * digestion, 1e-6))) if digestion else ZERO
        )


def lay_table(table: np.ndarray, bottle_rate: np.ndarray, animal: Physiology, step: float) -> None:
    """Work out, once a place, all that does not depend on the individual."""
    _lay_rows(table, bottle_rate, animal.digestion, step / animal.transit)


@stage
def _eat_at_mean_rate(
    scratch: Scratch, tile: slice, swarm: Swarm, places: np.ndarray, table: np.ndarray, animal: Physiology, step: float
) -> None:
    """Copying each agent's row in one move, before any arithmetic, lets that arithmetic use vector instructions."""
    rows, copies = table.view(np.uint64), scratch.here
    gut, intake, eaten = swarm.gut[tile], swarm.intake[tile], swarm.eaten[tile]
    for i in range(places.size):
        copies[i] = rows[places[i]]
    offers, digestion, steps = copies.view(np.float32), np.float32(animal.digestion), np.float32(animal.transit / step)
    for i in range(places.size):
        rate = offers[2 * i + RATE]
        filled = (rate * digestion - gut[i]) * offers[2 * i + RELAXED]
        intake[i] = meal = rate + rate * filled * steps
        gut[i] += filled
        eaten[i] += np.float64(meal) * step


@stage
def _tally(piece: Piece, tile: slice, swarm: Swarm) -> None:
    cells, intake = swarm.cell[tile], swarm.intake[tile]
    first = 0 if piece.alike else tile.start  # the first tile can then stand for each, and stays in the cache
    biomass, sums = swarm.biomass[first : first + cells.size], piece.sums
    for i in range(cells.size):
        sums[cells[i]] += np.float64(intake[i]) * biomass[i]


@stage
def _eat_by_chance(scratch: Scratch, tile: slice, swarm: Swarm, animal: Physiology, step: float) -> None:
    """Replace the mean intake by what each agent happens to catch, and correct its gut to match."""
    gut, intake, offers = swarm.gut[tile], swarm.intake[tile], scratch.here.view(np.float32)
    pace, expected, caught = scratch.pace, scratch.expected, scratch.caught
    item, digestion, one_item = np.float32(animal.item), np.float32(animal.digestion), np.float32(animal.item / step)
    for i in range(gut.size):
        rate = offers[2 * i + RATE]
        pace[i] = max(rate / (item * max(ONE - rate * digestion, np.float32(1e-6))), np.float32(1e-20))
        expected[i] = intake[i] / one_item
    catch(scratch, np.float32(animal.handling * animal.item), swarm.handling[tile], swarm.search[tile])
    # Luck moves the gut in a straight line, without limits. An overfull one gives negative feeding time,
    # which is carried as handling. Cutting either off would bias the mean.
    filling = np.float32(-math.expm1(-step / animal.transit) * animal.digestion * animal.item / step)
    eaten = swarm.eaten[tile]
    for i in range(gut.size):
        eaten[i] += (np.float64(caught[i] * one_item) - intake[i]) * step
        gut[i] += (caught[i] - expected[i]) * filling
        intake[i] = caught[i] * one_item


@kernel
def feed(
    piece: Piece, swarm: Swarm, places: np.ndarray, table: np.ndarray, animal: Physiology, step: float, tick: np.uint64
) -> None:
    """Let a piece of the swarm eat, and add up its demand a day by cell. `places` are their rows of `table`."""
    for first in range(piece.first, piece.end, TILE):
        tile = slice(first, min(first + TILE, piece.end))
        _eat_at_mean_rate(piece.scratch, tile, swarm, places[tile], table, animal, step)
        if animal.item > 0:
            draw_for_all(piece.scratch, swarm.id[tile], tick, Purpose.FEED.value)
            _eat_by_chance(piece.scratch, tile, swarm, animal, step)
        _tally(piece, tile, swarm)


@kernel
def warm(piece: Piece, swarm: Swarm, factor: np.ndarray, step: float) -> None:
    """Multiply each meal by its cell's temperature factor, and add up the demand anew. Guts are as full as before."""
    for i in range(piece.first, piece.end):
        cell, before = swarm.cell[i], np.float64(swarm.intake[i])
        swarm.intake[i] = before * factor[cell]
        swarm.eaten[i] += (swarm.intake[i] - before) * step
        piece.sums[cell] += swarm.intake[i] * swarm.biomass[i]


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
