/* The action stored for exactly this initial state, or -1. */
static long racheck_first_action(const double *state, long count, const double *states,
                                 const racheck_index *actions)
{
    for (long line = 0; line < count; line++, states += RACHECK_STATE_SIZE) {
        int axis = 0;
        while (axis < RACHECK_STATE_SIZE && state[axis] == states[axis])
            axis++;
        if (axis == RACHECK_STATE_SIZE)
            return actions[line];
    }
    return -1;
}
