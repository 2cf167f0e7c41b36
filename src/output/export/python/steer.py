def _steered(point, index):
    """A network gives each listed action's real coordinates, from -1 to 1 across their ranges.

    Each range is a coordinate of the action, and its two ends.
    """
    outputs = _STEERING[int(min(point[-1], len(_STEERING) - 1))](point[:-1])
    action, own = list(_ROWS[index]), outputs[index * len(_ranges) // 3 :]
    for output, coordinate, low, high in zip(own, _ranges[::3], _ranges[1::3], _ranges[2::3]):
        action[int(coordinate)] = min(max(low, low + (high - low) * (0.5 + 0.5 * output)), high)
    return tuple(action)
