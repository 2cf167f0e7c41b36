def _checked(step, state):
    try:
        is_step = 0 <= step < HORIZON and step % 1 == 0
    except TypeError:
        is_step = False
    if not is_step:
        raise ValueError("step %r is not a whole number from 0 and below %s" % (step, HORIZON))
    if isinstance(state, (str, bytes)):
        raise ValueError("the state must be numbers, not text")
    try:
        state = tuple(float(x) for x in state)
    except TypeError:
        state = (float(state),)
    if len(state) != len(STATE_NAMES) or not all(x - x == 0 for x in state):
        raise ValueError("the state must be %d finite numbers" % len(STATE_NAMES))
    return state


def _choose(point):
    """Follows a decision diagram to a leaf: a row of actions, or else a call that scores them.

    A child is a leaf, or the number of leaves plus the place of a node. A node is a coordinate, a
    count of edges, the child below the first, and then each edge's number with the child from
    that edge up. The last coordinate of a point is the step.
    """
    child, leaves = _ROOT, len(_ROWS) + len(_CALLS)
    while child >= leaves:
        node = child - leaves
        value, low, high = point[_nodes[node]], 0, _nodes[node + 1]
        while low < high:
            middle = (low + high + 1) // 2
            if _edges[_nodes[node + 1 + 2 * middle]] <= value:
                low = middle
            else:
                high = middle - 1
        child = _nodes[node + 2 + 2 * low]
    if child >= len(_ROWS):
        scores = _CALLS[child - len(_ROWS)](point[:-1])
        child = scores.index(max(scores))
    return _INDICES[child], _steered(point, child) if _STEERING else _ROWS[child]
