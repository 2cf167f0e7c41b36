/* The Clohessy-Wiltshire-Hill equations, integrated numerically. The spec has their solution in
 * closed form, so this checks its matrices too. */
#include "closed_loop.h"

static enum outcome judge(int step, const double *x)
{
    double speed = fmax(fabs(x[2]), fabs(x[3]));
    if (step == 5 && fabs(x[0]) <= 0.1 && within(x[1], -0.1, 0) && speed <= 0.01)
        return SUCCESS;
    return fabs(x[0]) <= -x[1] && speed <= 0.05 ? OPEN : FAILURE;
}

/* `to` is `from`, moved for `time` at the rates of change that hold at `at`. */
static void drift(const double *from, const double *at, const double *thrust, double time,
                  double *to)
{
    const double rate = 0.00103, mass = 300;
    to[0] = from[0] + time * at[2];
    to[1] = from[1] + time * at[3];
    to[2] = from[2] + time * (3 * rate * rate * at[0] + 2 * rate * at[3] + thrust[0] / mass);
    to[3] = from[3] + time * (-2 * rate * at[2] + thrust[1] / mass);
}

/* Twenty steps of a second each, by the midpoint rule. */
static void advance(const double *x, const double *thrust, double *next)
{
    double middle[4];
    memcpy(next, x, sizeof middle);
    for (int second = 0; second < 20; second++) {
        drift(next, next, thrust, 0.5, middle);
        drift(next, middle, thrust, 1, next);
    }
    for (int axis = 0; axis < 4; axis++)
        next[axis] += normal(axis < 2 ? 1e-4 : 5e-8);
}
