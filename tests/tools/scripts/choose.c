/* Reads lines of a step and a state, and prints the exported policy's index and action for each. */
#include <math.h>
#include <stdio.h>

#include "policy.c"

int main(void)
{
    double state[RACHECK_STATE_SIZE] = {0}, action[RACHECK_ACTION_SIZE + 1] = {0};
    int step, size = RACHECK_ACTION_SIZE;
    if (racheck_policy(-1, state, action) != -1 || racheck_policy(RACHECK_HORIZON, state, 0) != -1)
        return 1;
    for (int kind = 0; kind < 2; kind++) {
        state[RACHECK_STATE_SIZE - 1] = kind ? NAN : INFINITY;
        if (racheck_policy(0, state, action) != -1)
            return 2;
    }
    while (scanf("%d", &step) == 1) {
        for (int axis = 0; axis < RACHECK_STATE_SIZE; axis++)
            if (scanf("%lf", &state[axis]) != 1)
                return 3;
        printf("%d", racheck_policy(step, state, action));
        for (int entry = 0; entry < size; entry++)
            printf(" %.17g", action[entry]);
        printf("\n");
    }
    return 0;
}
