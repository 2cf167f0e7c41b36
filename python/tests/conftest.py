"""Small specs whose answers have closed forms, and the command line to compare with."""

import json
import subprocess
import sysconfig
from pathlib import Path
from statistics import NormalDist

import pytest

import racheck

ROOT = Path(__file__).resolve().parents[2]
PHI = NormalDist().cdf

# One step, in which pushing is best: the answer from x is PHI(x + 1 - goal).
PUSH = """
const goal = 1
state x: real
action push: {rest = 0, shove = 1}
noise w ~ normal(0, sd = 1)
x' = x + push + w
target x >= goal
horizon 1
initial x = 0
initial x = -1
accuracy 0.02
confidence 0.9999
"""


def command(*arguments):
    """Run the installed `racheck` command."""
    program = Path(sysconfig.get_path("scripts")) / "racheck"
    return subprocess.run(
        [program, *map(str, arguments)], capture_output=True, encoding="utf-8", check=False
    )


def without_run(text):
    """A certificate's content, less its times and its host."""
    return {key: value for key, value in json.loads(text).items() if key != "run"}


def holds(certificate, *truths):
    pairs = zip(certificate.results, truths, strict=True)
    return all(result.lower <= truth <= result.upper for result, truth in pairs)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def swept():
    return racheck.Spec(PUSH).solve(method="sweep")


@pytest.fixture(scope="session")
def sampled():
    return racheck.Spec(PUSH).solve(method="sample")
