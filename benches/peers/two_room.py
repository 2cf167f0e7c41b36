"""The two-room model of specs/two_room.ra, for the peers."""

import numpy as np

LOSS = np.array([0.0375, 0.025])
EXCHANGE = 0.0625
A = np.array([[1 - LOSS[0] - EXCHANGE, EXCHANGE], [EXCHANGE, 1 - LOSS[1] - EXCHANGE]])
# What each action adds to A x.
OFFSETS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * [0.65, 0.6] + 6 * LOSS
SD = 0.5
SAFE = (17.5, 22.0)
TARGET = (19.25, 20.25)
HORIZON = 10
INITIAL = np.array(
    [[19, 19], [20.5, 19], [19, 20.5], [20.5, 20.5], [18, 18], [21.5, 18], [18, 21.5], [21.5, 21.5]]
)


def inside(first, second, box):
    return (first >= box[0]) & (first <= box[1]) & (second >= box[0]) & (second <= box[1])
