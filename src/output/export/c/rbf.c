/* 2 to the power -t * t, but at least 2 to the power -30. */
static double racheck_bell_curve(double t)
{
    double square = t * t < 30 ? t * t : 30, series = 1;
    int whole = (int)(square + 0.5);
    double rest = (whole - square) * 0.6931471805599453;
    for (int term = 10; term > 0; term--)
        series = 1 + series * rest / term;
    return series / (double)(1L << whole);
}

/* The action with the largest score, which is a constant plus a weighted sum of Gaussians. Each
 * Gaussian is a product of one factor an axis. A row names those factors, and stands for `run`
 * Gaussians whose last factors follow one another. */
static long racheck_best_rbf(const double *point, const double *origin, const double *scale,
                             const long *counts, const float *levels, long row_count,
                             const long *rows, long run, const float *weights)
{
    double factors[RACHECK_SCRATCH] = {0}, best_score = 0;
    long best = 0, level = 0;
    for (int axis = 0; axis < RACHECK_INPUTS; axis++)
        for (long end = level + counts[axis]; level < end; level++)
            factors[level] =
                racheck_bell_curve((point[axis] - origin[axis]) * scale[axis] - levels[level]);
    for (long action = 0; action < RACHECK_ACTION_COUNT; action++) {
        double score = *weights++;
        for (long index = 0; index < row_count; index++) {
            const long *row = rows + index * RACHECK_INPUTS;
            double sum = 0;
            for (long offset = 0; offset < run; offset++)
                sum += *weights++ * factors[row[RACHECK_INPUTS - 1] + offset];
            for (int axis = 0; axis < RACHECK_INPUTS - 1; axis++)
                sum *= factors[row[axis]];
            score += sum;
        }
        if (action == 0 || score > best_score) {
            best = action;
            best_score = score;
        }
    }
    return best;
}
