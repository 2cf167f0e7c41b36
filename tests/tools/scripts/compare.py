"""Compares policy.py, ./program and policy.m with the actions that racheck wrote to CSV files.

They may differ only at a numerical tie. Ties are judged on scores that are computed here, from the
certificate and the definitions in its schema. A swept table is also read here, on all its edges.
"""
import bisect
import csv
import itertools
import json
import math
import random
import string
import subprocess
import sys
from array import array

import policy

# racheck scores in single precision, and the exported code in double.
TIE = 2e-6
# The same for the output of a network that is a real action. The tests' ranges are within 1.
STEERING = 1e-5
BASE64 = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
HAS_STAGE = hasattr(policy, "STAGES")
SIZE = len(policy.STATE_NAMES)


def rbf_scores(record, state):
    factors = [
        2 ** -min(30, ((x - axis["origin"]) * axis["scale"] - level) ** 2)
        for x, axis in zip(state, record["axes"])
        for level in axis["levels"]
    ]
    rows = zip(*[iter(record["rows"])] * len(state))
    basis = [1] + [
        math.prod(factors[level] for level in row[:-1]) * factors[row[-1] + shift]
        for row in rows
        for shift in range(record["run"])
    ]
    outputs = zip(*[iter(record["weights"])] * len(basis))
    terms = [[weight * value for weight, value in zip(output, basis)] for output in outputs]
    return [sum(own) for own in terms], max(sum(map(abs, own)) for own in terms)


def network_scores(record, state):
    def ramp(z):
        t = min(1, max(0, z / 5 + 0.5))
        return z * t * t * (3 - 2 * t)

    shifted = zip(state, record["centre"], record["scale"])
    inputs = [min(30, max(-30, (x - centre) * scale)) for x, centre, scale in shifted]
    for layer in record["layers"]:
        width = len(layer["biases"])
        terms = [
            [bias] + [x * weight for x, weight in zip(inputs, layer["weights"][unit::width])]
            for unit, bias in enumerate(layer["biases"])
        ]
        inputs = [ramp(sum(own)) for own in terms]
    return [sum(own) for own in terms], max(sum(map(abs, own)) for own in terms)


def is_tie(step, state, one, other):
    rules = certificate["policy"].get("rules")
    if not rules:
        return False
    step = min(step, len(rules) - 1)
    rule = certificate["values"][step] if rules[step] == "value_network" else rules[step]
    [(kind, record)] = rule.items()
    if kind not in ("rbf", "network"):
        return False
    scores, size = (rbf_scores if kind == "rbf" else network_scores)(record, state)
    return abs(scores[one] - scores[other]) <= TIE * size


def read_cases(name):
    """Yields a step, a state with any stage, an index, an action, and the possible next stages."""
    with open(name, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for row, following in zip(rows, rows[1:] + [None]):
        step = int(row.get("racheck.step", row["step"]))
        point = [float(row[column]) for column in policy.STATE_NAMES + ("stage",) * HAS_STAGE]
        if row["action_index"]:
            action = tuple(float(row[column]) for column in policy.ACTION_NAMES)
            stages = range(len(policy.STAGES)) if HAS_STAGE else None
            if HAS_STAGE and "run" in row and following["action_index"]:
                stages = [int(following["stage"])]
            yield step, point, int(row["action_index"]), action, stages
        elif HAS_STAGE and row["status"] == "success" and step < policy.HORIZON:
            yield step, point, None, None, [policy.WON]


def mesh_starts(knots):
    for knot, following in zip(knots, knots[1:] + [None]):
        yield math.nextafter(knot["at"], math.inf) if knot.get("joins_below") else knot["at"]
        for cell in range(1, knot["cells"] if following else 0):
            yield knot["at"] + (following["at"] - knot["at"]) * (cell / knot["cells"])


def runs_of(text):
    numbers, number = [], 0
    for digit in map(BASE64.index, text):
        number = 32 * number + digit % 32
        if digit < 32:
            numbers.append(number)
            number = 0
    return list(itertools.accumulate(numbers[1::2])), numbers[::2]


def edge_cases(table, mesh, known):
    """States on and beside every edge of a mesh. Modes come first in a table, and last first."""
    named = certificate["spec"]["source"]
    is_mode = [f"state {name.split('[')[0]}: real" not in named for name in policy.STATE_NAMES]
    is_mode += [True] * HAS_STAGE
    modes = [axis for axis, mode in enumerate(is_mode) if mode][::-1]
    reals = [axis for axis, mode in enumerate(is_mode) if not mode]
    values = {axis: sorted({case[1][axis] for case in known}) for axis in modes}
    axes = [(axis, values[axis][1:]) for axis in modes]
    axes += [(axis, list(mesh_starts(knots))) for axis, knots in zip(reals, mesh["axes"])]
    for axis, starts in axes[len(modes) :]:
        values[axis] = [x for start in starts for x in (math.nextafter(start, -math.inf), start)]
    generator = random.Random(1)
    places = [(axis, value) for axis in reals for value in values[axis]]
    for step, text in enumerate(table["steps"]):
        changes, chosen = runs_of(text)
        for axis, value in places * 4:
            point = [generator.choice(values[other]) for other in range(len(is_mode))]
            point[axis], cell = value, 0
            for other, starts in axes:
                cell = cell * (len(starts) + 1) + bisect.bisect_right(starts, point[other])
            row = chosen[bisect.bisect_right(changes, cell)]
            if table["actions"]:
                yield step, point, None, tuple(table["actions"][row]), None
            else:
                yield step, point, row, policy.ACTIONS[row], None


def answers_of(command, name):
    subprocess.run(command, stdout=sys.stderr, check=True)
    numbers = array("d")
    with open(name, "rb") as file:
        numbers.frombytes(file.read())
    return list(zip(*[iter(numbers)] * (1 + len(policy.ACTION_NAMES) + HAS_STAGE)))


def in_python(step, point):
    index, action, *stage = policy.policy(step, point[:SIZE], *point[SIZE:])
    return (index, *action, *stage)


with open(sys.argv[1], encoding="utf-8") as file:
    certificate = json.load(file)
cases = [case for name in sys.argv[2:] for case in read_cases(name)]
table, mesh = certificate["policy"].get("table"), (certificate.get("sweep") or {}).get("mesh")
edges = list(edge_cases(table, mesh, cases)) if mesh else []
everything = cases + edges
with open("cases.bin", "wb") as file:
    array("d", [number for case in everything for number in (case[0], *case[1])]).tofile(file)
octave = ["octave-cli", "--norc", "--no-history", "--eval", f"choose({SIZE}, {int(HAS_STAGE)})"]
answers = {
    "Python": [in_python(*case[:2]) for case in everything],
    "C": answers_of(["./program"], "c.bin"),
    "MATLAB": answers_of(octave, "matlab.bin"),
}

ties, slack = 0, STEERING if certificate["policy"].get("steering") else 0
for language, own in answers.items():
    assert len(own) == len(everything), language
    for case, answer in zip(everything, own):
        step, point, index, action, stages = case
        if index is not None and answer[0] != index:
            assert is_tie(step, point, index, int(answer[0])), (language, answer, case)
            ties += 1
        elif action is not None and answer[1 : 1 + len(action)] != action:
            gap = max(abs(a - b) for a, b in zip(answer[1:], action))
            assert gap <= slack, (language, answer, case)
        assert stages is None or answer[-1] in stages, (language, answer, case)

for step, state in [(-1, [0] * SIZE), (policy.HORIZON, [0] * SIZE), (0.5, [0] * SIZE),
                    (0, [0] * (SIZE + 1)), (0, [math.nan] * SIZE), (0, [math.inf] * SIZE),
                    (0, "1" * SIZE)]:
    try:
        policy.policy(step, state, *[0] * HAS_STAGE)
    except ValueError:
        continue
    raise AssertionError(f"step {step} in {state} was accepted")

print(json.dumps({
    "states": len({(case[0], *case[1]) for case in cases}),
    "edges": len(edges),
    "actions": len({case[2] for case in cases} - {None}),
    "values": len({case[3] for case in cases} - {None}),
    "moves": sum(case[4] is not None and len(case[4]) == 1 for case in cases),
    "ties": ties,
}))
