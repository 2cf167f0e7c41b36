def _rbf_scores(state, origins, scales, counts, levels, row_count, rows, run, weights):
    """For each action, a constant plus a weighted sum of Gaussians.

    Each Gaussian is a product of one factor an axis. A row names those factors, and stands for
    `run` Gaussians whose last factors follow one another.
    """
    factors = []  # type: list[float]
    for x, origin, scale, count in zip(state, origins, scales, counts):
        for level in levels[len(factors) : len(factors) + count]:
            t = (x - origin) * scale - level
            factors.append(2.0 ** -min(30.0, t * t))
    basis = [1.0]
    for row in range(row_count):
        *others, last = rows[row * len(state) : (row + 1) * len(state)]
        product = 1.0
        for level in others:
            product *= factors[level]
        basis.extend(product * factor for factor in factors[last : last + run])
    return [
        sum(w * b for w, b in zip(weights[start : start + len(basis)], basis))
        for start in range(0, len(weights), len(basis))
    ]
