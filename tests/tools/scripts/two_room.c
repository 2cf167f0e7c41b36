/* The two-room study in closed loop with the exported policy, written from the study's equations.
 * Prints the share of runs from the given state that reach the target safely. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "policy.c"

static double uniform(void)
{
    static unsigned long long seed = 2024;
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return ((double)(seed >> 11) + 0.5) / 9007199254740992.0;
}

static int within(const double *x, double low, double high)
{
    return low <= x[0] && x[0] <= high && low <= x[1] && x[1] <= high;
}

static int succeeds(double *x)
{
    for (int step = 0; step < 10 && within(x, 17.5, 22) && !within(x, 19.25, 20.25); step++) {
        double heat[2] = {0}, flow = 0.0625 * (x[1] - x[0]);
        double radius = 0.5 * sqrt(-2 * log(uniform())), angle = 6.283185307179586 * uniform();
        if (racheck_policy(step, x, heat) < 0)
            exit(1);
        x[0] += 0.0375 * (6 - x[0]) + flow + 0.65 * heat[0] + radius * cos(angle);
        x[1] += 0.025 * (6 - x[1]) - flow + 0.6 * heat[1] + radius * sin(angle);
    }
    return within(x, 19.25, 20.25);
}

int main(int count, char **arguments)
{
    long runs = count == 4 ? atol(arguments[3]) : 0, successes = 0;
    for (long run = 0; run < runs; run++) {
        double x[2] = {atof(arguments[1]), atof(arguments[2])};
        successes += succeeds(x);
    }
    printf("%.9f", (double)successes / (double)runs);
    return 0;
}
