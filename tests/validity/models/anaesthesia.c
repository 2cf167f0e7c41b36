/* A drug's concentration in three compartments. */
#include "closed_loop.h"

static enum outcome judge(int step, const double *c)
{
    if (!(within(c[0], 1, 6) && within(c[1], 0, 10) && within(c[2], 0, 10)))
        return FAILURE;
    return step == 10 ? SUCCESS : OPEN;
}

static void advance(const double *c, const double *dose, double *next)
{
    next[0] = 0.8192 * c[0] + 0.03412 * c[1] + 0.01265 * c[2] + 0.01883 * dose[0] + normal(0.001);
    next[1] = 0.01646 * c[0] + 0.9822 * c[1] + 0.0001 * c[2] + 0.0002 * dose[0] + normal(0.001);
    next[2] = 0.0009 * c[0] + 0.00002 * c[1] + 0.9989 * c[2] + 0.00001 * dose[0] + normal(0.001);
}
