import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import pytest

import racheck
from conftest import PHI, PUSH, holds

# Sampling cannot meet this accuracy within the budget, which is there in case a test fails.
ENDLESS = {"method": "sample", "accuracy": 1e-5, "budget": 120}

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


@posix
def test_ctrl_c_from_another_thread_gives_the_intervals_so_far():
    # The other thread can only send the signal if the run has let go of the interpreter's lock.
    started = threading.Event()
    sender = threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT))
    sender.start()
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.warns(RuntimeWarning, match="interrupted"):
            certificate = racheck.Spec(PUSH).solve(progress=lambda _: started.set(), **ENDLESS)
    finally:
        started.set()
        sender.join()
        signal.signal(signal.SIGINT, earlier)
    assert certificate.status == "inconclusive"
    assert any("interrupted" in note for note in certificate.notes)
    assert holds(certificate, PHI(0), PHI(-1))


@posix
def test_a_second_ctrl_c_escapes_a_function_that_never_returns():
    script = """
import os, signal, time, racheck
signal.signal(signal.SIGINT, signal.default_int_handler)
def stuck(x):
    for _ in range(2):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(1)
    time.sleep(1000)
text = "extern f(x: real): real\\nstate x: real\\nx' = f(x)\\nsafe x < 1\\nhorizon 1\\ninitial x = 0"
try:
    racheck.Spec(text).solve(functions={"f": stuck})
except KeyboardInterrupt:
    print("escaped")
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=60) == b"escaped\n"


def test_a_watcher_gets_progress_and_may_end_the_run():
    seen = []

    def watch(progress):
        seen.append((progress.method, threading.current_thread()))
        raise TimeoutError

    with pytest.raises(TimeoutError):
        racheck.Spec(PUSH).solve(progress=watch, **ENDLESS)
    assert seen == [("sample", threading.current_thread())]


def test_the_progress_line_is_erased_and_stays_out_of_logs(capsys):
    racheck.Spec(PUSH).solve(method="sweep", progress=True)
    *_, drawn, erased, rest = capsys.readouterr().err.split("\r")
    assert drawn.startswith("racheck: sweep")
    assert (erased, rest) == (" " * len(drawn.rstrip()), "")
    racheck.Spec(PUSH).solve(method="sample", accuracy=1e-5, budget=0.7)
    assert capsys.readouterr().err == ""


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_can_solve_after_its_parent_has(sampled):
    spec = racheck.Spec(PUSH + "method sample")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(spec.solve).get(timeout=60).results == sampled.results
