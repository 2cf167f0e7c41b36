"""The inventory problem in closed loop with the exported policy. Prints the share of safe runs."""
import random
import sys

from policy import policy


def stays_safe(stock):
    for step in range(12):
        _, (order,) = policy(step, stock)
        stock += order - random.gammavariate(4, 1)
        if not 0 <= stock <= 12:
            return False
    return True


random.seed(1)
start, runs = float(sys.argv[1]), int(sys.argv[2])
print(sum(stays_safe(start) for _ in range(runs)) / runs, end="")
