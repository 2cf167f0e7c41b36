def policy(step, state):
    """Return the index and the values of the action to take at `step` in `state`."""
    return _choose(_checked(step, state) + (step,))
