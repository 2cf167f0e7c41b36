def _descend_tree(state, nodes, thresholds):
    """A node is three numbers: an axis and two children, or an action and two zeros."""
    node = 0
    while True:
        entry, below, above = nodes[3 * node : 3 * node + 3]
        if not below:
            return entry
        node = below if state[entry] <= thresholds[node] else above
