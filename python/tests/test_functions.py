import itertools
import json
import pickle
import time

import numpy as np
import pytest

import racheck
from conftest import PHI, PUSH, command, holds, without_run

EXTERNAL = "extern plant(x: real, u: real): real" + PUSH.replace("x + push", "plant(x, push)")


def plant(x, u):
    return x + u


def solve(function, **settings):
    return racheck.Spec(EXTERNAL).solve(functions={"plant": function}, **settings)


@pytest.fixture(scope="module")
def certificate():
    return solve(plant)


def test_a_function_gives_the_intervals_of_its_formula(certificate, sampled):
    assert (certificate.status, certificate.method) == ("certified", "sample")
    assert holds(certificate, PHI(0), PHI(-1))
    assert certificate.results == sampled.results
    assert without_run(solve(plant, threads=1).to_json()) == without_run(certificate.to_json())


def test_arguments_come_as_arrays_with_a_row_for_each_sample():
    seen = set()

    def mix(x, gain, w):
        seen.add((x.shape[1:], gain.shape[1:], w.shape[1:], x.flags.c_contiguous))
        assert len(x) == len(gain) == len(w)
        x[:, 0] += gain * w[:, 2]  # The arrays are the function's own.
        return x.tolist()

    certificate = racheck.Spec("""
        extern mix(x: real[2], gain: real, w: real[3]): real[2]
        state x: real[2]
        noise w: real[3] ~ normal(0, sd = [9, 9, 1])
        x' = mix(x, 2, w)
        safe x[1] <= x[2]
        horizon 1
        initial x = [0, 1]
    """).solve(functions={"mix": mix}, accuracy=0.02, confidence=0.9999)
    assert seen == {((2,), (), (3,), True)}
    assert holds(certificate, PHI(0.5))


def test_a_certified_policy_can_be_verified_as_an_external_controller(swept):
    text = PUSH.replace("action push: {rest = 0, shove = 1}", "extern push(x: real): real")
    spec = racheck.Spec(text.replace("+ push", "+ push(x)"))
    assert holds(spec.solve(functions={"push": lambda x: swept.policy(0, x)}), PHI(0), PHI(-1))


def test_calls_never_overlap():
    inside, most = [], []

    def slow(x, u):
        inside.append(None)
        time.sleep(1e-5)
        most.append(len(inside))
        inside.pop()
        return x + u

    solve(slow, threads=4, accuracy=0.1)
    assert max(most) == 1


def test_verify_needs_the_function_again(certificate):
    assert certificate.verify()
    certificate.save("push.cert.json")
    loaded = racheck.Certificate.load("push.cert.json")
    assert loaded.externs == ["plant"]
    assert loaded.policy(0, [0.0]).tolist() == [[1]]
    assert "no pictures: the function `plant`" in loaded._repr_html_()
    for work in [loaded.verify, loaded.simulate, loaded.grid, loaded.report]:
        with pytest.raises(racheck.FunctionError, match="`plant` is needed"):
            work()
        assert work(functions={"plant": plant})
        with pytest.raises(racheck.CertificateError, match="another function than this `plant`"):
            work(functions={"plant": lambda x, u: x + u + 1e-3})
    ran = command("verify", "push.cert.json")
    assert ran.returncode == 2
    assert 'functions={"plant": ...}' in ran.stderr


def test_pickles_keep_the_functions_that_they_can(certificate):
    assert pickle.loads(pickle.dumps(certificate)).verify()
    spec = pickle.loads(pickle.dumps(racheck.Spec(EXTERNAL, functions={"plant": plant})))
    assert spec.solve().results == certificate.results
    restored = pickle.loads(pickle.dumps(solve(lambda x, u: x + u, accuracy=0.1)))
    with pytest.raises(racheck.FunctionError, match="`plant` is needed"):
        restored.verify()


@pytest.mark.parametrize("after", [0, 40])
@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (lambda x, u: 1 / 0, "ZeroDivisionError"),
        (lambda x, u: exit(3), "SystemExit"),  # noqa: PLR1722
        (lambda x, u: None, "None"),
        (lambda x, u: 1.0, r"shape \(\)"),
        (lambda x, u: np.stack([x, u]), r"shape \(2, \d+\)"),
        (lambda x, u: x + 1j, "complex"),
        (lambda x, u: x * np.nan, "NaN"),
        (lambda x, u: x + u + np.random.default_rng().normal(0, 1e-9, len(x)), "different answers"),
        (lambda x, u: x + u - u.mean() + 0.25, "different answers"),
    ],
)
def test_a_bad_function_stops_the_run_and_is_named(broken, cause, after):
    calls = itertools.count()
    with pytest.raises(racheck.FunctionError, match="function `plant`") as raised:
        solve(lambda x, u: plant(x, u) if next(calls) < after else broken(x, u))
    assert raised.match(cause)


def test_a_nan_is_reported_however_short_the_budget():
    with pytest.raises(racheck.FunctionError, match="NaN"):
        solve(lambda x, u: np.where(u > 0, np.nan, x), budget=1e-6)


def test_the_functions_own_exception_is_the_cause():
    with pytest.raises(racheck.FunctionError) as raised:
        solve(lambda x, u: {}["missing"])
    assert isinstance(raised.value.__cause__, KeyError)


def test_rounding_that_depends_on_the_batch_is_allowed_and_recorded():
    def wobbly(size):
        return lambda x, u: (x + u + 0.1) * (1 + size * (len(x) % 2)) - 0.1

    fine, coarse = solve(wobbly(2.0**-51)), solve(wobbly(2.0**-22))
    for certificate in [fine, coarse]:
        assert holds(certificate, PHI(0), PHI(-1))
        assert certificate.verify()
        assert json.loads(certificate.to_json())["spec"]["externs"][0]["rounding"] > 0
    assert fine.notes == []
    assert "the results of `plant` move" in coarse.notes[0]


def test_the_sweep_refuses_a_function_at_its_declaration():
    with pytest.raises(racheck.SpecError, match="cannot enclose") as raised:
        solve(plant, method="sweep")
    assert raised.value.diagnostics[0].position == (1, 8)
