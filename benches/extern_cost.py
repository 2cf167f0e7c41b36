"""How much longer `two_room` takes with its drift as a NumPy function than as written.

Run it with a release build of the package: `pip install . && python benches/extern_cost.py`.
"""

import csv
import statistics
import time
from pathlib import Path

import numpy as np

import racheck

SPECS = Path(__file__).resolve().parent.parent / "specs"
DRIFT = "A * x + B * heat + loss * ambient"
REPEATS = 3

LOSS, EXCHANGE = np.array([0.0375, 0.025]), 0.0625
A = np.diag(1 - LOSS - 2 * EXCHANGE) + EXCHANGE
B = np.diag([0.65, 0.6])


def drift(x, heat):
    return x @ A.T + heat @ B.T + LOSS * 6


def main():
    text = (SPECS / "two_room.ra").read_text(encoding="utf-8")
    assert DRIFT in text
    external = "extern drift(x: real[2], heat: real[2]): real[2]\n"
    external += text.replace(DRIFT, "drift(x, heat)")
    specs = {
        "plain": racheck.Spec(text),
        "NumPy": racheck.Spec(external, functions={"drift": drift}),
    }
    with open(SPECS / "reference.csv", encoding="utf-8") as file:
        truths = [float(row[2]) for row in csv.reader(file) if row[:1] == ["two_room"]]

    times = {name: [] for name in specs}
    for _ in range(REPEATS):
        for name, spec in specs.items():
            start = time.perf_counter()
            certificate = spec.solve(accuracy=0.005, progress=False)
            times[name].append(time.perf_counter() - start)
            pairs = zip(certificate.results, truths, strict=True)
            held = sum(result.lower <= truth <= result.upper for result, truth in pairs)
            print(
                f"{name}: {times[name][-1]:.2f} s, {certificate.status} by {certificate.method},"
                f" holds {held} of {len(truths)} reference values"
            )
    ratio = statistics.median(times["NumPy"]) / statistics.median(times["plain"])
    print(f"ratio of the medians: {ratio:.1f}")


if __name__ == "__main__":
    main()
