static double racheck_clamped(double x, double low, double high)
{
    return x > low ? (x < high ? x : high) : low;
}

/* The largest output of a perceptron. `weights` holds each unit's bias and then its weights. Unless
 * `reals` is null, it gets the RACHECK_REALS outputs that belong to action `row`. */
static long racheck_run_network(const double *point, const double *centre, const double *scale,
                                double limit, int depth, const long *widths, const float *weights,
                                long row, double *reals)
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
            } else if (reals) {
                if (unit >= row * RACHECK_REALS && unit < (row + 1) * RACHECK_REALS)
                    reals[unit - row * RACHECK_REALS] = sum;
            } else if (unit == 0 || sum > best_score) {
                best = unit;
                best_score = sum;
            }
        }
    }
    return best;
}
