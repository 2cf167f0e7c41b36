/* Two rooms that lose heat to the outside and to each other. */
#include "closed_loop.h"

static enum outcome judge(int step, const double *x)
{
    if (step <= 10 && within(x[0], 19.25, 20.25) && within(x[1], 19.25, 20.25))
        return SUCCESS;
    return within(x[0], 17.5, 22) && within(x[1], 17.5, 22) ? OPEN : FAILURE;
}

static void advance(const double *x, const double *heat, double *next)
{
    double flow = 0.0625 * (x[1] - x[0]);
    next[0] = x[0] + 0.0375 * (6 - x[0]) + flow + 0.65 * heat[0] + normal(0.25);
    next[1] = x[1] + 0.025 * (6 - x[1]) - flow + 0.6 * heat[1] + normal(0.25);
}
