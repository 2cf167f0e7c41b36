/* Runs a model in closed loop with an exported policy, and shares no code with racheck.
 *
 * A model includes this file and defines `judge` and `advance`, from its source's equations.
 * Usage: program policy|stuck RUNS COORDINATE...
 * It prints the share of runs that succeed. Under `stuck`, every coordinate of the action stays at
 * 1, so that a test can see its check fail. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "policy.c"

enum outcome { OPEN, SUCCESS, FAILURE };

/* A run that is still open at the last step has failed. */
static enum outcome judge(int step, const double *x);
static void advance(const double *x, const double *action, double *next);

static int within(double value, double low, double high)
{
    return low <= value && value <= high;
}

/* Knuth's 64-bit linear congruential generator, of which only the high bits are good. */
static double uniform(void)
{
    static unsigned long long seed = 2024;
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return ((double)(seed >> 11) + 0.5) / 9007199254740992.0;
}

/* By Box and Muller. */
static double normal(double variance)
{
    double radius = sqrt(-2 * variance * log(uniform()));
    return radius * cos(6.283185307179586 * uniform());
}

static int succeeds(const double *start, int is_stuck)
{
    double x[RACHECK_STATE_SIZE], next[RACHECK_STATE_SIZE], action[RACHECK_ACTION_SIZE];
    int step = 0;
    memcpy(x, start, sizeof x);
    for (int axis = 0; axis < RACHECK_ACTION_SIZE; axis++)
        action[axis] = 1;
    for (; step < RACHECK_HORIZON && judge(step, x) == OPEN; step++) {
        if (!is_stuck && racheck_policy(step, x, action) < 0)
            exit(1);
        advance(x, action, next);
        memcpy(x, next, sizeof x);
    }
    return judge(step, x) == SUCCESS;
}

int main(int count, char **arguments)
{
    double start[RACHECK_STATE_SIZE];
    long runs, successes = 0;
    if (count != 3 + RACHECK_STATE_SIZE)
        return 2;
    runs = atol(arguments[2]);
    for (int axis = 0; axis < RACHECK_STATE_SIZE; axis++)
        start[axis] = atof(arguments[3 + axis]);
    for (long run = 0; run < runs; run++)
        successes += succeeds(start, strcmp(arguments[1], "stuck") == 0);
    printf("%.9f", (double)successes / (double)runs);
    return 0;
}
