int racheck_policy(int step, const double *state, double *action)
{
    long index;
    for (int axis = 0; axis < RACHECK_STATE_SIZE; axis++)
        if (!(state[axis] - state[axis] < 1)) /* infinite or NaN */
            return -1;
    index = racheck_choose_action(step, state);
    if (index >= 0 && action)
        for (int entry = 0; entry < RACHECK_ACTION_SIZE; entry++)
            action[entry] = racheck_action_values[index * RACHECK_ACTION_SIZE + entry];
    return (int)index;
}
