/* The action of the nearest knot of a grid, whose last axis varies fastest. `places` holds the
 * two ends of each real axis and all the values of each mode. */
static long racheck_nearest_knot(const double *state, const long *counts, const long *is_mode,
                                 const double *places, const racheck_index *actions)
{
    long knot = 0;
    for (int axis = 0; axis < RACHECK_STATE_SIZE; axis++) {
        long last = counts[axis] - 1, index = 0;
        if (is_mode[axis]) {
            while (index < last && places[index + 1] <= state[axis])
                index++;
            places += counts[axis];
        } else {
            double position = (state[axis] - places[0]) * ((double)last / (places[1] - places[0]));
            if (position > 0)
                index = position < (double)last ? (long)(position + 0.5) : last;
            places += 2;
        }
        knot = knot * counts[axis] + index;
    }
    return actions[knot];
}
