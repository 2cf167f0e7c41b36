"""The reference value of specs/building_4d.ra, by dynamic programming. Needs NumPy.

Each zone and its radiator move independently of the other pair, given the action. So a value
function is a matrix with one pair's states down and the other's across, and its expectation is two
matrix products. The integrals over the safe set are Gauss-Legendre sums.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SUPPLIES = (17, 18, 19, 20)
HORIZON = 6
ZONE, RADIATOR = (18.75, 21.25), (29.5, 36.5)
START = (19.0, 30.0)


def quadrature(ends: tuple[float, float], count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = (ends[1] - ends[0]) / 2
    return ends[0] + half * (nodes + 1), half * weights


def chances(means: Array, variance: float, ends: tuple[float, float], count: int) -> Array:
    """For each mean, the probability that each node stands for."""
    nodes, weights = quadrature(ends, count)
    density = np.exp(-((nodes - means[:, None]) ** 2) / (2 * variance))
    return weights * density / np.sqrt(2 * np.pi * variance)


def transitions(pair: int, supply: float, count: int) -> Array:
    """From each of a pair's nodes, and then from its start, to each of its nodes."""
    zone = np.append(np.repeat(quadrature(ZONE, count)[0], count), START[0])
    radiator = np.append(np.tile(quadrature(RADIATOR, count)[0], count), START[1])
    if pair == 0:
        air = 0.6682 * zone + 0.02632 * radiator + 0.1320 * supply + 3.4378
        water, variance = 1.0005 * zone - 0.000499 * radiator + 13.0207, 0.3872
    else:
        air = 0.6830 * zone + 0.02096 * radiator + 0.1402 * supply + 2.9272
        water, variance = 0.8004 * zone + 0.1996 * radiator + 10.4166, 0.3098
    first, second = chances(air, 0.0774, ZONE, count), chances(water, variance, RADIATOR, count)
    return (first[:, :, None] * second[:, None, :]).reshape(len(zone), -1)


def probability(count: int) -> float:
    kernels = [[transitions(pair, supply, count) for pair in (0, 1)] for supply in SUPPLIES]
    value = np.ones((count**2 + 1, count**2 + 1))
    for _ in range(HORIZON):
        value = np.max([down @ value[:-1, :-1] @ across.T for down, across in kernels], axis=0)
    return float(value[-1, -1])


coarse, fine = probability(24), probability(32)
print(f"building_4d,1,{fine:.6f},{abs(fine - coarse) / 2 + 0.00001:.6f}")
