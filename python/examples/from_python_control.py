"""From a python-control model to a certificate: how safe is an LQR design whose input saturates?

The matrices of the discretised plant and the gain become constants, with every bit kept.
"""

import control
import numpy as np

import racheck

SPEC = """
const A = [1, 0; 0, 1]
const B = [0, 0]
const K = [0, 0]
const limit = 1

state x: real[2]            # position and velocity
noise w: real[2] ~ normal(0, sd = [0.05, 0.15])

x' = A * x + B * clamp(-dot(K, x), -limit, limit) + w

safe abs(x[1]) <= 1 and abs(x[2]) <= 1
horizon 10
initial x = [0.6, 0.3]
"""


def design():
    """A mass on a soft spring, sampled every 0.3 s, and its regulator's gain."""
    plant = control.ss([[0, 1], [-0.5, -0.2]], [[0], [1]], np.eye(2), 0).sample(0.3)
    gain, _, _ = control.dlqr(plant, np.eye(2), 0.1)
    return plant, gain


def main():
    plant, gain = design()
    spec = racheck.Spec(SPEC, name="spring.ra").set(A=plant.A, B=plant.B, K=gain.ravel())
    certificates = {limit: spec.set(limit=limit).solve(accuracy=0.01) for limit in (0.1, 1.0)}
    for limit, certificate in certificates.items():
        result = certificate.results[0]
        print(
            f"force limit {limit}: safe with probability {result.lower:.3f} to {result.upper:.3f}"
        )
    return certificates


if __name__ == "__main__":
    main()
