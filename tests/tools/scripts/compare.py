"""Compares policy.py and ./program with the actions that racheck itself wrote to CSV files.

They may differ only at a numerical tie. Ties are judged on scores that are computed here, from the
certificate and the definitions in its schema.
"""
import csv
import json
import math
import subprocess
import sys

import policy

# racheck scores in single precision, and the exported code in double.
TIE = 2e-6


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
    rule = certificate["policy"]["rules"][step]
    if rule == "value_network":
        rule = certificate["values"][step]
    [(kind, record)] = rule.items()
    if kind not in ("rbf", "network"):
        return False
    scores, size = (rbf_scores if kind == "rbf" else network_scores)(record, state)
    return abs(scores[one] - scores[other]) <= TIE * size


def read_cases(name):
    with open(name, encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["action_index"]:
                step = int(row.get("racheck.step", row["step"]))
                state = [float(row[column]) for column in policy.STATE_NAMES]
                action = tuple(float(row[column]) for column in policy.ACTION_NAMES)
                yield step, state, int(row["action_index"]), action


with open(sys.argv[1], encoding="utf-8") as file:
    certificate = json.load(file)
cases = [case for name in sys.argv[2:] for case in read_cases(name)]
questions = "".join(" ".join(map(repr, [step, *state])) + "\n" for step, state, _, _ in cases)
answers = subprocess.run("./program", input=questions, stdout=subprocess.PIPE, text=True, check=True)
answers = [line.split() for line in answers.stdout.splitlines()]
assert len(answers) == len(cases)

ties = 0
for (step, state, index, action), (c_index, *c_action) in zip(cases, answers):
    chosen = {"Python": policy.policy(step, state), "C": (int(c_index), tuple(map(float, c_action)))}
    for language, choice in chosen.items():
        if choice != (index, action):
            where = f"{language} takes {choice}, not {index}, at step {step} in {state}"
            assert choice[0] != index and is_tie(step, state, index, choice[0]), where
            ties += 1

size = len(policy.STATE_NAMES)
for step, state in [(-1, [0] * size), (policy.HORIZON, [0] * size), (0, [0] * (size + 1)),
                    (0, [math.nan] * size), (0, [math.inf] * size), (0, "1" * size)]:
    try:
        policy.policy(step, state)
    except ValueError:
        continue
    raise AssertionError(f"step {step} in {state} was accepted")

print(json.dumps({
    "states": len({(step, *state) for step, state, _, _ in cases}),
    "actions": len({index for _, _, index, _ in cases}),
    "ties": ties,
}))
