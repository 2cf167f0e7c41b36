def _network_scores(state, centres, scales, limit, depth, widths, weights):
    """The outputs of a perceptron. `weights` holds each unit's bias and then its weights."""
    layer = [min(max(-limit, (x - c) * s), limit) for x, c, s in zip(state, centres, scales)]
    start = 0
    for number, width in enumerate(widths, 1):
        inputs, layer = [1.0] + layer, []
        for _ in range(width):
            total = sum(w * x for w, x in zip(weights[start : start + len(inputs)], inputs))
            start += len(inputs)
            if number < depth:
                gate = min(max(0.0, total / 5 + 0.5), 1.0)
                total *= gate * gate * (3 - 2 * gate)
            layer.append(total)
    return layer
