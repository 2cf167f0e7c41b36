def policy(step, state, stage):
    """Return the index and the values of the action to take, and the stage for the next step."""
    if stage not in range(len(STAGES)):
        raise ValueError("stage %r is not in range(%d)" % (stage, len(STAGES)))
    point = _checked(step, state) + (float(stage), float(step))
    following = _next_stage(point)
    if math.isnan(following):
        raise ValueError("the task's conditions are undefined in this state")
    return _choose(point) + (int(following),)


def _total(function, arguments, otherwise):
    try:
        return float(function(*arguments))
    except (ValueError, OverflowError):
        return otherwise


def _power(base, exponent):
    if base < 0 and exponent % 1:
        return math.nan
    overflow = math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf
    return _total(math.pow, [base, exponent], overflow)


def _round(value):
    """Halves go away from zero."""
    part, whole = math.modf(value)
    return whole + math.copysign(abs(part) >= 0.5, value)
