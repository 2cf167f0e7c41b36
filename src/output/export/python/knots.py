def _nearest_knot(state, counts, is_mode, places, actions):
    """The action of the nearest knot of a grid, whose last axis varies fastest.

    `places` holds the two ends of each real axis and all the values of each mode.
    """
    knot = start = 0
    for x, count, mode in zip(state, counts, is_mode):
        if mode:
            index = sum(value <= x for value in places[start + 1 : start + count])
            start += count
        else:
            low, high = places[start : start + 2]
            position = (x - low) * ((count - 1) / (high - low))
            index = int(min(max(0.0, position), count - 1) + 0.5)
            start += 2
        knot = knot * count + index
    return actions[knot]
