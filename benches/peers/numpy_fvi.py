"""The paper's FVI on two rooms in NumPy, at N = 600, M = 1000, M0 = 1000. Prints JSON.

The class is the one racheck uses: 7 x 7 Gaussians of width 0.7 and a constant. Distances come from
one matrix product, successors are processed in blocks that fit the cache, and only those that stay
open are evaluated. With --separable the code also exploits that the centres form a grid.
"""

import json
import sys
import time

import numpy as np
from two_room import HORIZON, INITIAL, OFFSETS, SAFE, SD, TARGET, A, inside

BASE_POINTS, SUCCESSORS, WIDTH = 600, 1000, 0.7
MIDDLE = sum(SAFE) / 2
LEVELS = np.linspace(*SAFE, 7) - MIDDLE
CENTRES = np.stack(np.meshgrid(LEVELS, LEVELS, indexing="ij"), -1).reshape(-1, 2)
# [x, y, x^2 + y^2, 1] times this is each Gaussian's exponent.
EXPONENTS = np.vstack([2 * CENTRES.T, -np.ones(49), -(CENTRES**2).sum(1)]) / (2 * WIDTH**2)


def gaussians(first, second):
    first, second = first - MIDDLE, second - MIDDLE
    exponents = np.stack([first, second, first**2 + second**2, np.ones_like(first)], 1) @ EXPONENTS
    return np.exp(exponents, out=exponents)


def general(weights, first, second):
    return gaussians(first, second) @ weights[1:] + weights[0]


def separable(weights, first, second):
    down, across = (
        np.exp((axis - MIDDLE - LEVELS[:, None]) ** 2 / (-2 * WIDTH**2)) for axis in (first, second)
    )
    return np.einsum("ij,ij->j", weights[1:].reshape(7, 7) @ across, down) + weights[0]


def backup(points, weights, evaluate, rng):
    """The best action's estimated value at each point."""
    means = (points @ A.T)[:, None, :] + OFFSETS
    best = np.empty(len(points))
    for index, mean in enumerate(means):
        first, second = mean.T[:, :, None] + SD * rng.standard_normal((2, len(OFFSETS), SUCCESSORS))
        reached = inside(first, second, TARGET)
        values = reached.astype(float)
        if weights is not None:
            stays = inside(first, second, SAFE) & ~reached
            values[stays] = evaluate(weights, first[stays], second[stays]).clip(0, 1)
        best[index] = values.mean(1).max()
    return best


def main():
    evaluate = separable if "--separable" in sys.argv else general
    rng, weights, start = np.random.default_rng(0), None, time.perf_counter()
    for _ in range(HORIZON - 1):
        points = rng.uniform(*SAFE, (2 * BASE_POINTS, 2))
        points = points[~inside(*points.T, TARGET)][:BASE_POINTS]
        targets = backup(points, weights, evaluate, rng)
        design = np.column_stack([np.ones(len(points)), gaussians(*points.T)])
        weights = np.linalg.lstsq(design, targets)[0]
    estimates = backup(INITIAL, weights, evaluate, rng)
    print(json.dumps({"seconds": time.perf_counter() - start, "estimates": estimates.tolist()}))


main()
