/* The leaf of a decision diagram for a point. A child is a leaf, or RACHECK_LEAVES plus the place
 * of a node. A node is a coordinate, a count of edges, the child below the first, and then each
 * edge's number with the child from that edge up. */
static long racheck_decide(const double *point, long child)
{
    while (child >= RACHECK_LEAVES) {
        long node = child - RACHECK_LEAVES, low = 0, high = racheck_nodes[node + 1];
        double value = point[racheck_nodes[node]];
        while (low < high) {
            long middle = (low + high + 1) / 2;
            if (racheck_edges[racheck_nodes[node + 1 + 2 * middle]] <= value)
                low = middle;
            else
                high = middle - 1;
        }
        child = racheck_nodes[node + 2 + 2 * low];
    }
    return child;
}
