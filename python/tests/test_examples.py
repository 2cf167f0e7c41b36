"""Each example's intervals, against a simulation or a grid in plain NumPy."""

import re
import runpy
import subprocess
import sys

import numpy as np

from conftest import PHI, ROOT

EXAMPLES = ROOT / "python/examples"
RUNS = 40_000
# Four standard errors of a rate over so many runs.
MARGIN = 4 * 0.5 / RUNS**0.5


def safe_rate(advance, start, deviations, limits, horizon):
    generator = np.random.default_rng(0)
    x, is_safe = np.tile(start, (RUNS, 1)), np.full(RUNS, True)
    for step in range(horizon):
        x = advance(step, x) + generator.normal(0, deviations, x.shape)
        is_safe &= np.all(np.abs(x) <= limits, axis=1)
    return is_safe.mean()


def test_the_controller_for_a_network_achieves_its_interval():
    example = runpy.run_path(EXAMPLES / "network_plant.py")
    certificate, network = example["main"](), example["learn"]()
    assert certificate.status == "certified"

    def advance(step, x):
        return network(x, certificate.policy(step, x)[:, 0])

    rate, result = safe_rate(advance, [0.3, 0], [0.05, 0.2], [0.5, 1.5], 6), certificate.results[0]
    assert result.lower - MARGIN <= rate <= result.upper + MARGIN


def test_a_python_control_design_is_as_safe_as_certified():
    example = runpy.run_path(EXAMPLES / "from_python_control.py")
    plant, gain = example["design"]()
    for limit, certificate in example["main"]().items():

        def advance(_, x, limit=limit):
            return x @ plant.A.T + np.clip(-x @ gain.T, -limit, limit) @ plant.B.T

        rate, result = safe_rate(advance, [0.6, 0.3], [0.05, 0.15], 1, 10), certificate.results[0]
        assert certificate.status == "certified"
        assert result.lower - MARGIN <= rate <= result.upper + MARGIN


def heater_on_a_grid(spread):
    edges = np.linspace(19, 21, 202)
    middles, value = (edges[1:] + edges[:-1]) / 2, np.ones(201)
    means = [0.9 * middles[:, None] + 1.5 + heat for heat in (0, 1)]
    moves = [np.diff(np.vectorize(PHI)((edges - mean) / spread)) for mean in means]
    for _ in range(8):
        value = np.maximum(*(move @ value for move in moves))
    return value[100]


def test_a_study_runs_on_a_local_dask_cluster():
    printed = subprocess.check_output(
        [sys.executable, EXAMPLES / "dask_study.py"], text=True, timeout=300
    )
    rows = np.array(re.findall(r"sd (\S+): certified, (\S+) to (\S+)", printed), dtype=float)
    assert len(rows) == 4
    for spread, lower, upper in rows:
        assert lower - 1e-3 <= heater_on_a_grid(spread) <= upper + 1e-3
