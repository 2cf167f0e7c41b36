"""Two rooms as an interval MDP with cells of 0.125, solved by Storm. Prints JSON.

Each transition's interval holds its probability from every point of the cell. The noise is
independent between the rooms, so it is the product of one interval an axis.
"""

import json
import time

import numpy as np
import stormpy
from scipy.special import ndtr
from two_room import HORIZON, INITIAL, OFFSETS, SAFE, SD, TARGET, A, inside

CELL = 0.125
EDGES = np.arange(SAFE[0], SAFE[1] + CELL / 2, CELL)
SIDE = len(EDGES) - 1
CORNERS = np.stack(np.meshgrid(EDGES[:-1], EDGES[:-1], indexing="ij"), -1).reshape(-1, 2)
IS_OPEN = ~inside(*(CORNERS + CELL / 2).T, TARGET)
OPEN = int(IS_OPEN.sum())
REACHED, UNSAFE = OPEN, OPEN + 1


def chances(means, low, high):
    """The least and the greatest chance of landing in low..high, for a mean within `means`."""

    def chance(mean):
        return ndtr((high - mean) / SD) - ndtr((low - mean) / SD)

    best = np.clip((low + high) / 2, *means)
    return np.minimum(chance(means[0]), chance(means[1])), chance(best)


def row(corner, offset):
    """The lower and upper ends for each open cell, the target and the unsafe states."""
    # A has no negative entry, so opposite corners give the range of the mean.
    first, second = np.stack([A @ corner + offset, A @ (corner + CELL) + offset], 1)

    def both(low, high):
        return map(np.multiply.outer, chances(first, low, high), chances(second, low, high))

    cells, target, safe = (list(both(*box)) for box in [(EDGES[:-1], EDGES[1:]), TARGET, SAFE])
    return [np.r_[cells[end].ravel()[IS_OPEN], target[end], 1 - safe[1 - end]] for end in (0, 1)]


def abstraction():
    builder = stormpy.datastructures.SparseMatrixBuilder[stormpy.Interval](
        rows=0, columns=0, entries=0, force_dimensions=False, has_custom_row_grouping=True
    )
    index = 0
    for corner in CORNERS[IS_OPEN]:
        builder.new_row_group(index)
        for offset in OFFSETS:
            low, high = row(corner, offset)
            for column, ends in enumerate(zip(low.tolist(), high.tolist())):
                builder.add_next_value(index, column, stormpy.Interval(*ends))
            index += 1
    for sink in (REACHED, UNSAFE):
        builder.new_row_group(index)
        builder.add_next_value(index, sink, stormpy.Interval(1.0, 1.0))
        index += 1
    labels = stormpy.models.StateLabeling(OPEN + 2)
    for label, state in [("init", 0), ("target", REACHED)]:
        labels.add_label(label)
        labels.add_label_to_state(label, state)
    parts = stormpy.models.SparseModelComponents[stormpy.Interval](builder.build(), labels)
    return stormpy.models.SparseMdp[stormpy.Interval](parts)


def states_at(point):
    """The cells that touch a point. Each gives valid bounds for it."""
    touches = ((CORNERS <= point) & (point <= CORNERS + CELL)).all(1)
    return np.flatnonzero(touches[IS_OPEN]).tolist()


def main():
    start = time.perf_counter()
    model = abstraction()
    built = time.perf_counter()
    question = stormpy.parse_properties(f'Pmax=? [F<={HORIZON} "target"]')[0]
    modes = stormpy.UncertaintyResolutionMode
    lower, upper = (
        stormpy.model_checking(model, question, uncertainty_resolution_mode=mode)
        for mode in (modes.ROBUST, modes.COOPERATIVE)
    )
    solved = time.perf_counter()
    intervals = [
        [max(map(lower.get_value, states)), min(map(upper.get_value, states))]
        for states in map(states_at, INITIAL)
    ]
    print(json.dumps({"building": built - start, "seconds": solved - built, "intervals": intervals}))


main()
