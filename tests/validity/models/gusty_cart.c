/* A cart under a force and a gust, both of which are constant over a step of half a second. */
#include "closed_loop.h"

static enum outcome judge(int step, const double *x)
{
    if (step <= 7 && fabs(x[0]) <= 0.25 && fabs(x[1]) <= 0.3)
        return SUCCESS;
    return within(x[0], -3, 0.5) && fabs(x[1]) <= 2 ? OPEN : FAILURE;
}

static void advance(const double *x, const double *force, double *next)
{
    double acceleration = force[0] + normal(0.3);
    next[1] = x[1] + 0.5 * acceleration;
    next[0] = x[0] + 0.5 * (x[1] + next[1]) / 2;
}
