/* A node is three numbers: an axis and two children, or an action and two zeros. */
static long racheck_descend_tree(const double *state, const long *nodes, const double *thresholds)
{
    long node = 0;
    while (nodes[3 * node + 1])
        node = nodes[3 * node + (state[nodes[3 * node]] <= thresholds[node] ? 1 : 2)];
    return nodes[3 * node];
}
