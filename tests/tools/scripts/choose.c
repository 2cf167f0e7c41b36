/* Reads cases.bin: for each case a step, a state and any stage. Writes c.bin: for each the exported
 * policy's index, its action and any next stage. */
#include <math.h>
#include <stdio.h>

#include "policy.c"

#ifdef RACHECK_STAGE_COUNT
#define STAGES 1
#define POLICY(step, state, action) racheck_policy(step, state, action, &stage)
#else
#define STAGES 0
#define POLICY racheck_policy
#endif

int main(void)
{
    double given[RACHECK_STATE_SIZE + 2] = {0}, answer[RACHECK_ACTION_SIZE + 2] = {0};
    double *state = given + 1;
    int stage = 0;
    FILE *cases = fopen("cases.bin", "rb"), *answers = fopen("c.bin", "wb");
    if (POLICY(-1, state, answer) != -1)
        return 1;
#ifdef RACHECK_HORIZON
    if (POLICY(RACHECK_HORIZON, state, 0) != -1)
        return 1;
#endif
    for (int kind = 0; kind < 2; kind++) {
        state[RACHECK_STATE_SIZE - 1] = kind ? NAN : INFINITY;
        if (POLICY(0, state, answer) != -1)
            return 2;
    }
    while (fread(given, sizeof(double) * (1 + RACHECK_STATE_SIZE + STAGES), 1, cases) == 1) {
        stage = (int)given[1 + RACHECK_STATE_SIZE];
        answer[0] = POLICY((int)given[0], state, answer + 1);
        answer[1 + RACHECK_ACTION_SIZE] = stage;
        fwrite(answer, sizeof(double), 1 + RACHECK_ACTION_SIZE + STAGES, answers);
    }
    return fclose(answers);
}
