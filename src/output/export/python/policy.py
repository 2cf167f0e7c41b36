def policy(step, state):
    """Return the index and the values of the action to take at `step` in `state`."""
    if step not in range(HORIZON):
        raise ValueError("step %r is not in range(%d)" % (step, HORIZON))
    if isinstance(state, (str, bytes)):
        raise ValueError("the state must be numbers, not text")
    try:
        state = tuple(float(x) for x in state)
    except TypeError:
        state = (float(state),)
    if len(state) != len(STATE_NAMES) or not all(x - x == 0 for x in state):
        raise ValueError("the state must be %d finite numbers" % len(STATE_NAMES))
    index = _stored_first_action(state) if step == 0 else None
    if index is None:
        index = _RULES[int(step)](state)
    return index, ACTIONS[index]
