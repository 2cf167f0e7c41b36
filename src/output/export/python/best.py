def _best(outputs):
    """Any outputs after the actions' scores are each action's real coordinates, from -1 to 1."""
    scores = outputs[: len(_ROWS)]
    index = scores.index(max(scores))
    action, reals = list(_ROWS[index]), outputs[len(_ROWS) + index * len(_ranges) // 3 :]
    for real, coordinate, low, high in zip(reals, _ranges[::3], _ranges[1::3], _ranges[2::3]):
        action[int(coordinate)] = min(max(low, low + (high - low) * (0.5 + 0.5 * real)), high)
    return index, tuple(action)
