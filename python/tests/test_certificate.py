import html
import io
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import racheck
from conftest import PHI, PUSH, command


@pytest.fixture(params=["sampled", "swept"])
def certificate(request):
    return request.getfixturevalue(request.param)


def test_results_are_plain_values(swept):
    first = swept.results[0]
    assert (first.initial, first.action, first.estimate) == ({"x": 0}, {"push": 1}, None)
    assert (swept.confidence, swept.accuracy, swept.horizon) == (1, 0.02, 1)
    assert (swept.state_names, swept.action_names, swept.externs) == (["x"], ["push"], [])


def test_the_policy_maps_arrays_of_states_to_arrays_of_actions():
    # One step towards the origin in each coordinate is the only way to stay safe.
    certificate = racheck.Spec("""
        state x: real[2]
        action u: {-1, 1}^2
        noise w: real[2] ~ normal(0, sd = 0.3)
        x' = x + u + w
        safe x in -1.2..1.2
        horizon 1
        initial x = [1, -1]
    """).solve(method="sweep", accuracy=0.05)
    generator = np.random.default_rng(0)
    states = generator.uniform(0.5, 1, (3, 200, 2)) * generator.choice([-1, 1], (3, 200, 2))
    np.testing.assert_array_equal(certificate.policy(0, states), -np.sign(states))
    assert certificate.policy(0, [1, -1]).tolist() == [-1, 1]
    assert certificate.policy(0, np.empty((0, 2))).shape == (0, 2)
    for step, state, cause in [
        (1, [0, 0], "horizon"),
        (-1, [0, 0], "step"),
        (0, [0, 0, 0], r"x\[1\], x\[2\]"),
        (0, [0, np.nan], r"`x\[2\]` cannot be NaN"),
    ]:
        with pytest.raises(ValueError, match=cause):
            certificate.policy(step, state)


def test_a_task_has_stages():
    certificate = racheck.Spec("""
        state x: int in -3..3
        action u: {-1, 1}
        x' = clamp(x + u, -3, 3)
        task eventually (x == 1 and eventually x == -1)
        horizon 3
        initial x = 0
    """).solve()
    state, stage, moves = 0, 0, []
    for step in range(3):
        moves.append(certificate.policy(step, state, stage=stage)[0])
        state, stage = state + moves[-1], certificate.next_stage(step, state, stage=stage)
    assert moves == [1, -1, -1]
    assert certificate.next_stage(3, state, stage=stage) is None


def test_bounds_hold_the_truth_at_any_state(swept, sampled):
    states = np.linspace(-1, 0, 21)
    truths = np.array([PHI(state) for state in states])
    lower, upper = swept.bounds(states)
    assert np.all((lower <= truths) & (truths <= upper) & (upper - lower < 0.2))
    with pytest.raises(ValueError, match="sampled certificate"):
        sampled.bounds(states)


def test_columns_are_those_of_the_command_line(certificate):
    certificate.save("push.cert.json")
    for columns, arguments in [
        (certificate.simulate(runs=20, seed=3), "simulate --runs 20 --seed 3 --csv -"),
        (certificate.grid(points=9, ranges={"x": (-2, 2)}), "grid --points 9 --range x=-2..2"),
    ]:
        text = command(*arguments.split(), "push.cert.json").stdout
        expected = pd.read_csv(io.StringIO(text))
        expected["push.label"] = expected["push.label"].fillna("")
        pd.testing.assert_frame_equal(pd.DataFrame(columns), expected, check_dtype=False)


def test_rates_of_a_changed_plant_come_with_a_warning(swept):
    assert swept.rates(initial=2)[0]["rate"] == pytest.approx(PHI(-1), abs=0.02)
    with pytest.warns(UserWarning, match="not certified"):
        (changed,) = swept.rates(start={"x": -0.5}, set={"goal": 0})
    assert changed["rate"] == pytest.approx(PHI(0.5), abs=0.02)


def test_reports_and_exports_are_those_of_the_command_line(swept):
    swept.save("push.cert.json")
    assert swept.report() == command("report", "push.cert.json", "--out", "-").stdout
    for to in ["c", "python", "matlab"]:
        assert swept.export(to) == command("export", "push.cert.json", "--to", to).stdout


def test_a_saved_or_pickled_certificate_verifies(certificate):
    certificate.save(Path("push.cert.json"))
    assert command("verify", "push.cert.json").returncode == 0
    for restored in [
        racheck.Certificate.load("push.cert.json"),
        pickle.loads(pickle.dumps(certificate)),
    ]:
        assert restored.to_json() == certificate.to_json()
        assert restored.verify()


def test_a_false_or_damaged_certificate_is_refused(sampled):
    stated = json.loads(sampled.to_json())
    with pytest.raises(racheck.CertificateError, match="`status`"):
        racheck.Certificate.from_json(json.dumps(stated | {"status": "refuted"})).verify()
    with pytest.raises(racheck.CertificateError, match="cut short"):
        racheck.Certificate.from_json(sampled.to_json()[:500])


def test_saving_never_replaces_a_spec(swept):
    Path("push.ra").write_text(PUSH)
    with pytest.raises(OSError, match=r"push\.ra"):
        swept.save("push.ra")
    assert Path("push.ra").read_text() == PUSH


def test_a_notebook_shows_the_table_and_pictures_and_keeps_a_name_as_text():
    certificate = racheck.Spec(PUSH, name='"><script>.ra').solve(method="sweep")
    (quoted,) = re.fullmatch(
        r'<iframe [^<>]*srcdoc="([^"]*)"[^<>]*></iframe>', certificate._repr_html_()
    ).groups()
    page = html.unescape(quoted)
    assert "<table" in page
    assert "<svg" in page
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "first action" in repr(certificate)
