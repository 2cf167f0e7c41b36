def _own_cell(state, counts, lows, highs, actions):
    """The action of the state's cell. The last axis varies fastest; outer cells never end."""
    cell = 0
    for x, count, low, high in zip(state, counts, lows, highs):
        position = (x - low) / (high - low) * count if high > low else 0.0
        cell = cell * count + int(min(max(0.0, position), count - 1))
    return actions[cell]
