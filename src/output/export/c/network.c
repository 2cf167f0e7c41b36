static double racheck_clamped(double x, double low, double high)
{
    return x > low ? (x < high ? x : high) : low;
}

/* The action that a perceptron scores highest. `weights` holds each unit's bias and then its
 * weights. Any outputs after the scores are each action's real coordinates, from -1 to 1. */
static long racheck_best_output(const double *point, const double *centre, const double *scale,
                                double limit, int depth, const long *widths, const float *weights,
                                double *reals)
{
    double layers[2][RACHECK_SCRATCH] = {{0}}, best_score = 0;
    long best = 0, inputs = RACHECK_INPUTS;
    for (int axis = 0; axis < RACHECK_INPUTS; axis++)
        layers[0][axis] =
            racheck_clamped((point[axis] - centre[axis]) * scale[axis], -limit, limit);
    for (int layer = 0; layer < depth; inputs = widths[layer++]) {
        for (long unit = 0; unit < widths[layer]; unit++) {
            double sum = *weights++;
            for (long input = 0; input < inputs; input++)
                sum += *weights++ * layers[layer % 2][input];
            if (layer + 1 < depth) {
                double gate = racheck_clamped(sum / 5 + 0.5, 0, 1);
                layers[1 - layer % 2][unit] = sum * gate * gate * (3 - 2 * gate);
            } else if (unit >= RACHECK_ACTION_COUNT) {
                long real = unit - RACHECK_ACTION_COUNT - best * RACHECK_REALS;
                if (real >= 0 && real < RACHECK_REALS)
                    reals[real] = racheck_clamped(sum, -1, 1);
            } else if (unit == 0 || sum > best_score) {
                best = unit;
                best_score = sum;
            }
        }
    }
    return best;
}
