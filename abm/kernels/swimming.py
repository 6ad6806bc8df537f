"""The compiled loop that moves agents. Every movement rule steers this one loop."""

import math
from typing import NamedTuple

import numpy as np

from zoograze.abm.kernels.chance import Purpose, draw_for_all, normal, uniform
from zoograze.abm.kernels.compiled import TILE, Piece, Scratch, add_by_cell, inlined, kernel, stage
from zoograze.abm.kernels.swarm import Swarm
from zoograze.abm.kernels.walls import NONE, Walls, confine, fold, locate


class Steering(NamedTuple):
    """One step of a movement rule. Lengths are in cells, fields are flattened, and empty ones are unused."""

    spread_x: float = 0.0  #: standard deviation of the random step
    spread_y: float = 0.0
    appeal: np.ndarray = NONE  #: a step is taken with probability min(1, appeal there / appeal here)
    drift_x: np.ndarray = NONE  #: directed displacement from each cell
    drift_y: np.ndarray = NONE
    slowing: float = 0.0  #: the step's variance is divided by 1 + slowing × felt intake
    forgetting: float = 1.0  #: weight of the last step in felt intake
    craving: np.ndarray = NONE  #: ln appeal is higher by this for an empty gut, and lower by as much for a full one
    full_gut: float = 1.0  #: the fullness that counts as full


class Stirring(NamedTuple):
    """One step of turbulent mixing, in cells."""

    eddies: Steering = Steering()  #: the random walk, where diffusivity is the same everywhere
    profile: np.ndarray = NONE  #: diffusivity × step at the rows' edges, where it varies with depth


@inlined
def _take(position: np.ndarray, proposed: np.ndarray, taken: np.ndarray) -> None:
    """Move where `taken` is 1. This is arithmetic because a branch here could not be predicted."""
    for i in range(position.size):
        position[i] = taken[i] * proposed[i] + (np.float32(1) - taken[i]) * position[i]


@stage
def _drift(scratch: Scratch, tile: slice, swarm: Swarm, walls: Walls, steering: Steering) -> None:
    x, y, cells = swarm.x[tile], swarm.y[tile], swarm.cell[tile]
    to_x, to_y = scratch.to_x, scratch.to_y
    for i in range(x.size):
        to_x[i], to_y[i] = x[i] + steering.drift_x[cells[i]], y[i] + steering.drift_y[cells[i]]
    confine(walls, x, y, to_x, to_y)
    for i in range(x.size):
        x[i], y[i] = to_x[i], to_y[i]
    locate(walls, x, y, cells)


@stage
def _weigh_by_hunger(
    margin: np.ndarray, here: np.ndarray, there: np.ndarray, gut: np.ndarray, steering: Steering
) -> None:
    """Lower the bar that a step toward food must clear for a hungry animal, and raise it for a full one."""
    craving = steering.craving
    for i in range(here.size):
        fullness = min(max(gut[i] / steering.full_gut, 0.0), 1.0)
        margin[i] *= math.exp((1 - 2 * fullness) * (craving[here[i]] - craving[there[i]]))


@stage
def _wander(scratch: Scratch, tile: slice, swarm: Swarm, walls: Walls, steering: Steering) -> None:
    """A Gaussian step, accepted by the Metropolis rule, so agents settle in proportion to `appeal`."""
    x, y, cells, bits = swarm.x[tile], swarm.y[tile], swarm.cell[tile], scratch.bits
    to_x, to_y, taken = scratch.to_x, scratch.to_y, scratch.taken
    spread_x, spread_y = np.float32(steering.spread_x), np.float32(steering.spread_y)
    if not (steering.appeal.size or steering.slowing > 0):  # every step is taken, so it is taken in place
        for i in range(x.size):
            x[i] += spread_x * normal(bits[i], 0)
            y[i] += spread_y * normal(bits[i], 1)
        confine(walls, x, y, x, y)
        locate(walls, x, y, cells)
        return
    for i in range(x.size):
        to_x[i] = x[i] + spread_x * normal(bits[i], 0)
        to_y[i] = y[i] + spread_y * normal(bits[i], 1)
    if steering.slowing > 0:
        felt, intake, stride = swarm.felt[tile], swarm.intake[tile], scratch.stride
        for i in range(x.size):
            felt[i] += steering.forgetting * (intake[i] - felt[i])
            stride[i] = 1 / math.sqrt(1 + steering.slowing * felt[i])
        for i in range(x.size):
            to_x[i], to_y[i] = x[i] + stride[i] * (to_x[i] - x[i]), y[i] + stride[i] * (to_y[i] - y[i])
    confine(walls, x, y, to_x, to_y)
    if steering.appeal.size:
        appeal, there, margin = steering.appeal, scratch.to_cell, scratch.margin
        locate(walls, to_x[: x.size], to_y, there)
        for i in range(x.size):
            margin[i] = uniform(bits[i])
        if steering.craving.size:
            _weigh_by_hunger(margin, cells, there, swarm.gut[tile], steering)
        for i in range(x.size):
            margin[i] = appeal[there[i]] - margin[i] * appeal[cells[i]]
        for i in range(x.size):
            taken[i] = margin[i] >= 0
    else:
        taken[:] = 1.0
    _take(x, to_x, taken)
    _take(y, to_y, taken)
    locate(walls, x, y, cells)


@inlined
def _diffusivity(profile: np.ndarray, depth: float) -> tuple[float, float]:
    """Diffusivity and its gradient. Beyond the surface and the bottom the profile is mirrored."""
    rows = profile.size - 1
    inside = float(fold(depth, rows, False))
    row = int(inside)
    gradient = profile[row + 1] - profile[row]
    return profile[row] + gradient * (inside - row), -gradient if math.floor(depth / rows) % 2 else gradient


@stage
def _stir_in_depth(scratch: Scratch, tile: slice, swarm: Swarm, walls: Walls, profile: np.ndarray) -> None:
    """A random walk with the gradient term of Visser (1997).

    A Metropolis-Hastings test removes what is left of the pile-up in calm water at a finite step.
    """
    x, y = swarm.x[tile], swarm.y[tile]
    to_x, to_y, taken = scratch.to_x, scratch.to_y, scratch.taken
    for i in range(x.size):
        noise = float(normal(scratch.bits[i], 0))
        here, gradient_here = _diffusivity(profile, y[i])
        dy = gradient_here + math.sqrt(2 * here) * noise
        there, gradient_there = _diffusivity(profile, y[i] + dy)
        there = max(there, 1e-200)
        odds = math.sqrt(here / there) * math.exp(noise**2 / 2 - (dy + gradient_there) ** 2 / (4 * there))
        to_x[i], to_y[i], taken[i] = x[i], y[i] + dy, uniform(scratch.bits[i]) < odds
    confine(walls, x, y, to_x, to_y)
    _take(y, to_y, taken)
    locate(walls, x, y, swarm.cell[tile])


@kernel
def move(piece: Piece, swarm: Swarm, walls: Walls, stirring: Stirring, steering: Steering, tick: np.uint64) -> None:
    """Stir and swim a piece of the swarm, and add up its biomass by cell if it has room for sums."""
    scratch, eddies = piece.scratch, stirring.eddies
    for first in range(piece.first, piece.end, TILE):
        tile = slice(first, min(first + TILE, piece.end))
        if eddies.spread_x > 0 or eddies.spread_y > 0:
            draw_for_all(scratch.bits, swarm.id[tile], tick, Purpose.STIR.value)
            _wander(scratch, tile, swarm, walls, eddies)
        if stirring.profile.size:
            draw_for_all(scratch.bits, swarm.id[tile], tick, Purpose.STIR_IN_DEPTH.value)
            _stir_in_depth(scratch, tile, swarm, walls, stirring.profile)
        if steering.drift_y.size:
            _drift(scratch, tile, swarm, walls, steering)
        if steering.spread_x > 0 or steering.spread_y > 0:
            draw_for_all(scratch.bits, swarm.id[tile], tick, Purpose.SWIM.value)
            _wander(scratch, tile, swarm, walls, steering)
        if piece.sums.size:
            add_by_cell(piece.sums, swarm.cell[tile], swarm.biomass[tile])
