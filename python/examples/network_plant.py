"""Certify a controller for a plant whose dynamics are a small NumPy network.

The network is learned from a log of a swinging pendulum. The certificate is about the network:
how well that matches the pendulum is the modeller's concern.
"""

import numpy as np

import racheck

SPEC = """
extern plant(x: real[2], u: real): real[2]

state x: real[2]            # the angle from upright, and its rate
action torque: {-2, 0, 2}
noise w: real[2] ~ normal(0, sd = [0.05, 0.2])

x' = plant(x, torque) + w

safe abs(x[1]) <= 0.5 and abs(x[2]) <= 1.5
horizon 6
initial x = [0.3, 0]
"""


def pendulum(x, u):
    """One step of 0.2 s, for a row of `x` and an entry of `u` for each sample."""
    rate = x[:, 1] + 0.2 * (4 * np.sin(x[:, 0]) + u)
    return np.column_stack([x[:, 0] + 0.2 * rate, rate])


class Network:
    """One hidden layer of random features, with the output layer fitted by least squares."""

    def __init__(self, x, u, following, width=16):
        generator = np.random.default_rng(0)
        self.weights = generator.normal(scale=0.25, size=(3, width))
        self.biases = generator.normal(scale=0.25, size=width)
        self.readout = np.linalg.lstsq(self.hidden(x, u), following - x, rcond=None)[0]

    def hidden(self, x, u):
        return np.tanh(np.column_stack([x, u]) @ self.weights + self.biases)

    def __call__(self, x, u):
        return x + self.hidden(x, u) @ self.readout


def learn():
    log = np.random.default_rng(1).uniform([-0.6, -2, -2], [0.6, 2, 2], size=(2000, 3))
    x, u = log[:, :2], log[:, 2]
    return Network(x, u, pendulum(x, u))


def main():
    certificate = racheck.Spec(SPEC, name="pendulum.ra").solve(
        functions={"plant": learn()}, accuracy=0.02
    )
    print(certificate)
    print("torque when leaning left and right:", certificate.policy(0, [[-0.3, 0], [0.3, 0]]).T)
    return certificate


if __name__ == "__main__":
    main()
