/* A ring of five road cells. Cars enter the first and the third, and leave the second and the
 * fourth. */
#include "closed_loop.h"

static enum outcome judge(int step, const double *cars)
{
    for (int cell = 0; cell < 5; cell++)
        if (!within(cars[cell], 0, 10))
            return FAILURE;
    return step == 7 ? SUCCESS : OPEN;
}

static void advance(const double *cars, const double *green, double *next)
{
    for (int cell = 0; cell < 5; cell++)
        next[cell] = cars[cell] + 0.36 * (cars[(cell + 4) % 5] - cars[cell]) + normal(0.7);
    next[0] += 6 * green[0];
    next[1] -= 0.25 * cars[1];
    next[2] += 8 * green[1];
    next[3] -= 0.25 * cars[3];
}
