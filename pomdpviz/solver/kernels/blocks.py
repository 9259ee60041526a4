"""Scans of a block of vectors. Nearly all the time of a large update is spent here."""

from pomdpviz.solver.kernels.host import reserve_reals, reserve_rows
from pomdpviz.solver.kernels.rows import copy, first_at_least, padded
from pomdpviz.solver.layout import ABSENT, LANES, NOISE, TILE, Block, Point, Worker
from pomdpviz.solver.native.lanes import (
    at_least,
    largest,
    load,
    lowest_bit,
    maximum,
    multiply_add,
    spread,
    store,
)
from pomdpviz.solver.native.language import as_row, inlined, kernel
from pomdpviz.solver.native.structs import Row


@inlined
def clear(block: Block, n_states: int) -> None:
    block.count = 0
    block.n_states = n_states


@inlined
def set_bias(block: Block, index: int, bias: float) -> None:
    block.tiles[index // TILE][block.n_states * TILE + index % TILE] = bias


@kernel
def add_tile(worker: Worker, block: Block) -> None:
    count, n_states = block.count + TILE, block.n_states
    reserve_rows(worker, block.rows, count, padded(n_states))
    reserve_rows(worker, block.tiles, count // TILE, (n_states + 1) * TILE)
    reserve_reals(worker, block.scores, count)
    tile = block.tiles[block.count // TILE]
    store(tile, n_states * TILE, spread(ABSENT))
    store(tile, n_states * TILE + LANES, spread(ABSENT))


@inlined
def append(worker: Worker, block: Block, vector: Row) -> None:
    index = block.count
    if index % TILE == 0:
        add_tile(worker, block)
    copy(block.rows[index], vector, block.rows.stride)
    tile = block.tiles[index // TILE]
    for s in range(block.n_states):
        tile[s * TILE + index % TILE] = vector[s]
    set_bias(block, index, 0.0)
    block.count = index + 1


@inlined
def value_at(vector: Row, x: Point) -> float:
    total = 0.0
    for k in range(x.count):
        total += x.weights[k] * vector[x.states[k]]
    return total


@inlined
def envelope_at(block: Block, x: Point) -> float:
    """Scores each w with x·w, and returns the highest score."""
    top = spread(ABSENT)
    bias = block.n_states * TILE
    for t in range((block.count + TILE - 1) // TILE):
        tile = block.tiles[t]
        left, right = load(tile, bias), load(tile, bias + LANES)
        for k in range(x.count):
            weight, start = spread(x.weights[k]), x.states[k] * TILE
            left = multiply_add(weight, load(tile, start), left)
            right = multiply_add(weight, load(tile, start + LANES), right)
        store(block.scores, t * TILE, left)
        store(block.scores, t * TILE + LANES, right)
        top = maximum(top, maximum(left, right))
    return largest(top)


@inlined
def best_cover(block: Block, vector: Row) -> float:
    """Scores each w with min_s (w − vector)(s), and returns the highest score."""
    top = spread(ABSENT)
    bias = block.n_states * TILE
    for t in range((block.count + TILE - 1) // TILE):
        tile = block.tiles[t]
        left, right = spread(ABSENT), spread(ABSENT)
        for s in range(block.n_states):
            value = spread(vector[s])
            left = maximum(left, value - load(tile, s * TILE))
            right = maximum(right, value - load(tile, s * TILE + LANES))
        left, right = load(tile, bias) - left, load(tile, bias + LANES) - right
        store(block.scores, t * TILE, left)
        store(block.scores, t * TILE + LANES, right)
        top = maximum(top, maximum(left, right))
    return largest(top)


@inlined
def scorer(block: Block, score: float) -> int:
    """The first vector that reached `score` in the last scan."""
    return first_at_least(as_row(block.scores), score, block.count)


@inlined
def is_lexically_greater(first: Row, second: Row, n_states: int) -> bool:
    for s in range(n_states):
        if abs(first[s] - second[s]) > NOISE:
            return first[s] > second[s]
    return False


@kernel
def argmax(block: Block, x: Point) -> int:
    """The best vector at x. Ties go to the lexically greatest, which has a region of its own."""
    if block.count == 1:
        return 0
    floor = envelope_at(block, x) - NOISE
    best = -1
    for start in range(0, block.count, LANES):
        tied = at_least(load(block.scores, start), floor)
        while tied:
            index = start + lowest_bit(tied)
            tied &= tied - 1
            if best < 0 or is_lexically_greater(
                block.rows[index], block.rows[best], block.n_states
            ):
                best = index
    return max(best, 0)
