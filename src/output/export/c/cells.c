/* The action of the state's cell. The last axis varies fastest, and the outer cells never end. */
static long racheck_own_cell(const double *state, const long *counts, const double *low,
                             const double *high, const racheck_index *actions)
{
    long cell = 0;
    for (int axis = 0; axis < RACHECK_STATE_SIZE; axis++) {
        long last = counts[axis] - 1, index = 0;
        if (high[axis] > low[axis]) {
            double share = (state[axis] - low[axis]) / (high[axis] - low[axis]);
            double position = share * (double)counts[axis];
            if (position > 0)
                index = position < (double)last ? (long)position : last;
        }
        cell = cell * counts[axis] + index;
    }
    return actions[cell];
}
