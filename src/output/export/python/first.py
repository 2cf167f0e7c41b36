def _first_action(state, count, states, actions):
    """The action stored for exactly this initial state, or None."""
    size = len(state)
    for line in range(count):
        if states[line * size : (line + 1) * size] == state:
            return actions[line]
    return None
