"""racheck beside its peers on the two-room study. Takes the path of a release build."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
SPECS = HERE.parent.parent / "specs"
with open(SPECS / "reference.csv", newline="") as file:
    TRUTH = [float(row["probability"]) for row in csv.DictReader(file) if row["spec"] == "two_room"]


@dataclass
class Run:
    output: dict
    seconds: float
    megabytes: float


def measure(*command):
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    megabytes = usage.ru_maxrss * bytes_per_unit / 1e6
    return Run(json.loads(output), time.perf_counter() - start, megabytes)


def peer(script, *flags):
    return measure(sys.executable, HERE / script, *flags)


def racheck(folder, spec, *flags):
    certificate = Path(folder) / "run.cert.json"
    return measure(sys.argv[1], spec, "--json", "--quiet", "--out", certificate, *flags)


def fastest(repeats, contenders):
    """The contenders take turns, so that a drift in the machine's speed falls on all of them."""
    rounds = [[run() for run, _ in contenders] for _ in range(repeats)]
    return [min(runs, key=seconds) for runs, (_, seconds) in zip(zip(*rounds), contenders)]


def table(title, header, rows):
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")


def widths(intervals):
    for (lower, upper), truth in zip(intervals, TRUTH, strict=True):
        if not lower <= truth <= upper:
            sys.exit(f"[{lower}, {upper}] misses the reference value {truth}")
    return [upper - lower for lower, upper in intervals]


def against_storm(folder):
    storm = peer("storm_imdp.py")
    wide, solving = widths(storm.output["intervals"]), storm.output["seconds"]
    rows = [["Storm", span(wide, 3), "1", f"{solving:.2f}", "1", f"{storm.megabytes:.0f}"]]
    for method, accuracy in [("sample", "0.005"), ("sample", "0.002"), ("sweep", "0.0005")]:
        flags = ["--method", method, "--accuracy", accuracy]
        runs = [racheck(folder, SPECS / "two_room.ra", *flags) for _ in range(3)]
        run = min(runs, key=lambda run: run.seconds)
        narrow = widths([(result["lower"], result["upper"]) for result in run.output["results"]])
        gains = [theirs / ours for theirs, ours in zip(wide, narrow)]
        times = [f"{run.seconds:.2f}", f"{run.seconds / solving:.2f}"]
        name = f"racheck, {method}, accuracy {accuracy}"
        rows.append([name, span(narrow, 4), span(gains, 0), *times, f"{run.megabytes:.0f}"])
    header = ["Tool", "Widths", "Times narrower", "Seconds", "Share of Storm's time", "Peak MB"]
    table("Intervals for the eight initial states", header, rows)
    print(f"\nStorm's time leaves out {storm.output['building']:.1f} s to build the abstraction.")


def span(values, places):
    return f"{min(values):.{places}f} to {max(values):.{places}f}"


def against_numpy(folder):
    # The paper's class and sizes, without the hold-out bound and the tree, which NumPy's version
    # lacks too.
    lines = (SPECS / "two_room_paper.ra").read_text().splitlines(keepends=True)
    spec = Path(folder) / "fvi.ra"
    spec.write_text("".join(line for line in lines if not line.startswith(("bound", "policy"))))

    def ours(threads):
        return (
            lambda: racheck(folder, spec, "--accuracy", "0.2", "--threads", threads),
            lambda run: run.output["run"]["fitting_seconds"],
        )

    def theirs(*flags):
        return lambda: peer("numpy_fvi.py", *flags), lambda run: run.output["seconds"]

    contenders = {
        "NumPy": theirs(),
        "NumPy, separable basis": theirs("--separable"),
        "racheck, 1 thread": ours("1"),
        "racheck, 2 threads": ours("2"),
    }
    runs = fastest(5, list(contenders.values()))
    times = [seconds(run) for run, (_, seconds) in zip(runs, contenders.values())]
    rows = []
    for name, run, seconds in zip(contenders, runs, times):
        results = run.output.get("results", [])
        estimates = run.output.get("estimates", [result["estimate"] for result in results])
        error = max(abs(estimate - truth) for estimate, truth in zip(estimates, TRUTH, strict=True))
        figures = [f"{seconds:.3f}", f"{times[0] / seconds:.1f}", f"{error:.3f}"]
        rows.append([name, *figures, f"{run.megabytes:.0f}"])
    header = ["Version", "Seconds", "Speed over NumPy", "Worst error", "Peak MB"]
    table("Fitted value iteration at N = 600, M = 1000", header, rows)
    print(f"\n2 threads are {times[2] / times[3]:.2f} times as fast as 1.")


with tempfile.TemporaryDirectory() as scratch:
    against_storm(scratch)
    against_numpy(scratch)
