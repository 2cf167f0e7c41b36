import doctest
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import racheck
from conftest import PHI, PUSH, ROOT, command, holds, without_run

# The state after one step is the constants, so a run shows what the model made of them.
ECHO = """
const M = [0, 0; 0, 0]
const v = [0, 0]
const row = [0, 0;]
const c = 0
state x: real[9]
x' = [M[1, 1], M[1, 2], M[2, 1], M[2, 2], v[1], v[2], row[1, 1], row[1, 2], c]
safe x[9] < inf
horizon 1
initial x = [0, 0, 0, 0, 0, 0, 0, 0, 0]
accuracy 0.2
"""
DEMAND = """
state level: real
noise demand ~ empirical("demand.csv")
level' = level - demand
safe level >= 0
horizon 2
initial level = 3
"""


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(racheck) == (0, 6)


def test_the_first_example_of_the_manual_runs():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    example = manual.split("```python\n")[1].split("```")[0]
    Path("two_room.ra").write_bytes((ROOT / "specs/two_room.ra").read_bytes())
    names = {}
    exec(example, names)  # noqa: S102
    assert names["certificate"].status == "certified"
    # The example's matrix is the spec's own, so the reference value is that of `two_room`.
    assert (
        names["certificate"].results[0].lower <= 0.882636 <= names["certificate"].results[0].upper
    )


@pytest.mark.parametrize("method", ["sample", "sweep"])
def test_a_run_gives_the_certificate_of_the_command_line(method):
    Path("models").mkdir()
    Path("models/push.ra").write_text(PUSH, encoding="utf-16")
    spec = racheck.Spec.load(Path("models/push.ra")).set(goal=0.25)
    certificate = spec.solve(method=method, accuracy=0.03, seed=7, budget="5min", threads=1)
    assert (certificate.status, certificate.method) == ("certified", method)
    assert holds(certificate, PHI(0.75), PHI(-0.25))
    flags = f"--method {method} --accuracy 0.03 --seed 7 --set goal=0.25 --json"
    ran = command("models/push.ra", *flags.split())
    assert ran.returncode == 0
    assert without_run(certificate.to_json()) == without_run(ran.stdout)


def test_arrays_set_constants_with_every_bit_kept():
    values = np.array([0.1 + 0.2, -1 / 3, 5e-324, 1.7e308, -0.0, 1e22, np.pi, -1e-7, 2.0**53])
    spec = racheck.Spec(ECHO).set(M=np.asfortranarray(values[:4].reshape(2, 2)), v=values[4:6])
    spec = spec.set(row=values[None, 6:8], c=2**53)
    run = spec.solve(method="sample").simulate(runs=1)
    reached = np.array([run[f"x[{axis}]"][1] for axis in range(1, 10)])
    assert reached.tobytes() == values.tobytes()


def test_setting_a_constant_leaves_the_first_spec_alone():
    spec = racheck.Spec(PUSH)
    changed = spec.set(goal="1 + 1")
    assert holds(changed.solve(method="sweep"), PHI(-1), PHI(-2))
    assert holds(spec.solve(method="sweep"), PHI(0), PHI(-1))


@pytest.mark.parametrize(
    "value",
    [np.nan, 1j, None, [], np.zeros((2, 2, 2)), [[1], [1, 2]], 2**53 + 1, np.ma.masked],
    ids=repr,
)
def test_what_no_constant_can_be_is_refused(value):
    with pytest.raises(racheck.SpecError, match="`goal`"):
        racheck.Spec(PUSH).set(goal=value)


@pytest.mark.parametrize(
    "table", [np.array([1, 2]), [[1.0], [2.0]], "1\n2\n", {"kg": [1, 2]}, pd.DataFrame([1, 2])]
)
def test_arrays_stand_in_for_data_files(table):
    # Only two demands of 2 in a row exhaust the stock.
    certificate = racheck.Spec(DEMAND).data("demand.csv", table).solve(accuracy=1e-6)
    assert holds(certificate, 0.75)


def test_a_frame_keeps_its_headings():
    text = DEMAND.replace('"demand.csv"', '"demand.csv", column = "sold, kg"')
    frame = pd.DataFrame({"price": [9.5, 7.5], "sold, kg": [1, 2]})
    assert holds(racheck.Spec(text, data={"demand.csv": frame}).solve(accuracy=1e-6), 0.75)


def test_a_pickled_spec_carries_the_files_beside_it():
    Path("shop").mkdir()
    Path("shop/stock.ra").write_text(DEMAND)
    Path("shop/demand.csv").write_text("1\n2\n")
    pickled = pickle.dumps(racheck.Spec.load("shop/stock.ra"))
    Path("shop/demand.csv").unlink()
    assert holds(pickle.loads(pickled).solve(accuracy=1e-6), 0.75)


@pytest.mark.parametrize("text", [PUSH.replace("x + push", "y + puhs"), DEMAND])
def test_a_mistake_has_the_message_of_the_command_line(text):
    Path("models").mkdir()
    Path("models/wrong.ra").write_text(text)
    with pytest.raises(racheck.SpecError) as raised:
        racheck.Spec.load("models/wrong.ra").solve()
    ran = command("models/wrong.ra")
    assert (ran.returncode, str(raised.value)) == (2, ran.stderr.rstrip())
    stated = json.loads(command("check", "models/wrong.ra", "--json").stdout)["diagnostics"]
    restored = pickle.loads(pickle.dumps(raised.value))
    assert [found.code for found in restored.diagnostics] == [found["code"] for found in stated]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"accuracy": 2}, "accuracy"),
        ({"confidence": 95}, "confidence"),
        ({"budget": -1}, "budget"),
        ({"method": "guess"}, "no method `guess`"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"functions": {"plant": abs}}, "no `extern plant`"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        racheck.Spec(PUSH).solve(**settings)


def test_a_warning_is_a_python_warning_at_the_callers_line():
    with pytest.warns(racheck.SpecWarning, match="`spare`") as caught:
        racheck.Spec(PUSH + "noise spare ~ normal(0, sd = 1)").check()
    assert caught[0].filename == __file__


def test_a_path_is_not_taken_for_a_spec():
    with pytest.raises(racheck.SpecError, match=r"Spec\.load"):
        racheck.Spec("push.ra")
    with pytest.raises(FileNotFoundError):
        racheck.Spec.load("push.ra")
