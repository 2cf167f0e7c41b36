/* `reals` run from -1 to 1 across their ranges. A range is a coordinate of the action, and its two ends. */
static void racheck_place_reals(const double *reals, double *action)
{
    for (int real = 0; real < RACHECK_REALS; real++) {
        double low = racheck_ranges[3 * real + 1], high = racheck_ranges[3 * real + 2];
        double value = low + (high - low) * (0.5 + 0.5 * reals[real]);
        action[(int)racheck_ranges[3 * real]] = racheck_clamped(value, low, high);
    }
}
