/* The temperatures of two zones, then of their radiators' return water. */
#include "closed_loop.h"

static enum outcome judge(int step, const double *x)
{
    for (int zone = 0; zone < 2; zone++)
        if (!within(x[zone], 18.75, 21.25) || !within(x[2 + zone], 29.5, 36.5))
            return FAILURE;
    return step == 6 ? SUCCESS : OPEN;
}

static void advance(const double *x, const double *supply, double *next)
{
    next[0] = 0.6682 * x[0] + 0.02632 * x[2] + 0.1320 * supply[0] + 3.4378 + normal(0.0774);
    next[1] = 0.6830 * x[1] + 0.02096 * x[3] + 0.1402 * supply[0] + 2.9272 + normal(0.0774);
    next[2] = 1.0005 * x[0] - 0.000499 * x[2] + 13.0207 + normal(0.3872);
    next[3] = 0.8004 * x[1] + 0.1996 * x[3] + 10.4166 + normal(0.3098);
}
