"""What a run gives."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _notebook, _values
from ._errors import Error, SpecError, translated
from ._functions import Functions, merged
from ._jobs import Job
from ._values import Columns, Value, whole

T = TypeVar("T")
Start: TypeAlias = str | Mapping[str, Value]

# As on the command line: more runs would take hours, and more steps make a page slow to open.
MOST_RUNS = 10**9
MOST_DRAWN_STEPS = 12


@dataclasses.dataclass(frozen=True)
class Result:
    """The result for one `initial` line."""

    initial: dict[str, Any]
    """Each state variable's value, or its law."""
    lower: float
    """At most the best achievable probability. When maximizing, the policy achieves this much."""
    upper: float
    """At least the best achievable probability. When minimizing, the policy keeps within this."""
    estimate: float | None
    """Fitted value iteration's own figure, which is no bound."""
    action: dict[str, Any] | None
    """The policy's first action, if there is just one."""
    verdict: str | None
    """Whether the spec's `require` lines hold, if it has any."""


class Bounds(NamedTuple):
    """The ends of an interval for each state."""

    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


class Certificate:
    """A policy, and for each initial state an interval that holds the best achievable probability.

    It comes from `Spec.solve`, `Certificate.load` or `Certificate.from_json`. It keeps the `extern`
    functions that it was made or loaded with; a method that calls them also takes `functions`.
    """

    _compiled: _native.Certificate
    _summary: dict[str, Any]
    _functions: Functions
    _threads: int | None
    _memory: float | None
    _display: str | None

    def __init__(self) -> None:
        raise TypeError("a certificate comes from `Spec.solve` or `Certificate.load`")

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        functions: Functions | None = None,
        threads: int | None = None,
        memory: float | None = None,
    ) -> Certificate:
        """Read a certificate file. Its claims are taken on trust until `verify`.

        The other arguments are as for `Spec.solve`, and hold for all later work.

        Raises:
            CertificateError: The file is damaged or altered, or needs a newer racheck.
        """
        os.stat(path)  # A missing file raises what `open` would.
        with translated():
            text = _native.read_certificate(path)
        return cls.from_json(text, functions=functions, threads=threads, memory=memory)

    @classmethod
    def from_json(
        cls,
        text: str,
        *,
        functions: Functions | None = None,
        threads: int | None = None,
        memory: float | None = None,
    ) -> Certificate:
        """As `load`, from the text of the file."""
        with translated():
            compiled = _native.Certificate(Job(None, threads, memory).native, text)
        return cls._of(compiled, merged(functions), threads, memory)

    def to_json(self) -> str:
        """The text of the certificate file, which every `racheck` command accepts."""
        return self._compiled.to_json()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate file. A failure leaves an earlier file as it was."""
        _native.write_file(path, self.to_json())

    @property
    def status(self) -> Literal["certified", "refuted", "inconclusive"]:
        """How the run ended. The intervals are valid in each case."""
        return self._summary["status"]

    @property
    def results(self) -> list[Result]:
        """One for each `initial` line, in the spec's order."""
        names = [field.name for field in dataclasses.fields(Result)]
        return [Result(*map(stated.get, names)) for stated in self._summary["results"]]

    @property
    def method(self) -> Literal["sample", "sweep"]:
        """What proved the intervals."""
        return self._summary["method"]

    @property
    def accuracy(self) -> float:
        """Half the width that was asked of each interval."""
        return self._summary["accuracy"]

    @property
    def confidence(self) -> float:
        """The probability, over the seed, that all the intervals hold. It is 1 for a sweep."""
        return self._summary["confidence"]

    @property
    def seed(self) -> int:
        """The root of every random stream."""
        return self._summary["seed"]

    @property
    def notes(self) -> list[str]:
        """Why the run fell short, or what it assumes, in prose."""
        return list(self._summary["notes"])

    @property
    def horizon(self) -> int | None:
        """The number of steps at which the policy acts, or `None` under `horizon inf`."""
        return self._summary["horizon"]

    @property
    def state_names(self) -> list[str]:
        """The coordinates of a state, in the order that arrays have them."""
        return list(self._summary["states"])

    @property
    def action_names(self) -> list[str]:
        """The coordinates of an action, in the order that arrays have them."""
        return list(self._summary["actions"])

    @property
    def externs(self) -> list[str]:
        """The names of the functions that `verify` needs."""
        return list(self._summary["externs"])

    def policy(self, step: int, states: ArrayLike, *, stage: int = 0) -> NDArray[np.float64]:
        """The action at `step`, counted from 0, for each of `states`.

        The last axis of `states` has a state's coordinates, and that of the result an action's. If
        a state has one coordinate, a plain list of states will do. `stage` is that of a `task`.
        """
        shape, flat = self._states(states)
        with translated():
            actions = self._compiled.controls(whole("step", step), whole("stage", stage), flat)
        return np.ndarray((*shape, len(self._summary["actions"])), np.float64, actions)

    def next_stage(self, step: int, state: ArrayLike, *, stage: int = 0) -> int | None:
        """The task's stage at the next step, or `None` if `state` wins or loses the task.

        A run starts in stage 0, and without a task it stays there.
        """
        job, (_, flat) = Job(self._functions), self._states(state)
        compiled = self._compiled.calling(job.native, job.adapters)
        with translated(causes=job.raised):
            return compiled.next_stage(whole("step", step), whole("stage", stage), flat)

    def bounds(self, states: ArrayLike, *, step: int = 0, stage: int = 0) -> Bounds:
        """What a swept certificate proves for runs that are in each of `states` at `step`.

        It sweeps again, so ask for many states at once. `states` is as for `policy`. A state that
        the proof does not cover gets 0 and 1.
        """
        (shape, flat), step, stage = (
            self._states(states),
            whole("step", step),
            whole("stage", stage),
        )
        found = self._work("sweeping again", lambda it, job: it.bounds(job, step, stage, flat))
        ends = np.ndarray((*shape, 2), np.float64, found)
        return Bounds(ends[..., 0], ends[..., 1])

    def verify(self, *, functions: Functions | None = None) -> Literal[True]:
        """Draw the samples or sweep again, and check every claim, as `racheck verify` does.

        Raises:
            CertificateError: A claim does not follow, or a function is not the run's own.
            FunctionError: A function is missing, or failed.
        """
        self._work("verifying", lambda it, job: it.verify(job), functions)
        return True

    def simulate(
        self,
        runs: int = 1000,
        *,
        initial: int | None = None,
        start: Start | Sequence[Start] | None = None,
        set: Mapping[str, Value] | None = None,
        steps: int | None = None,
        seed: int | None = None,
        functions: Functions | None = None,
    ) -> Columns:
        """Run the policy on fresh noise, and give the columns of `racheck simulate --csv`.

        There is a row for each step of each run, and `pandas.DataFrame` takes the result.

        Args:
            runs: From each initial state.
            initial: Run from this `initial` line alone, counted from 1.
            start: Run from other states, such as `{"x": [18, 20]}` or `"x ~ uniform(0, 1)"`.
            set: Change constants of the plant, and keep the policy. Such runs are not certified,
                and nor are those from `start`; a warning says so.
            steps: Under `horizon inf`, cut each run after this many steps.
            seed: In place of the certificate's, whose streams for simulation no run has used.
            functions: As for `Spec.solve`.
        """
        trial = _trial(runs, initial, start, set, steps, seed) | {"is_traced": True}
        return _values.columns(self._simulate(trial, functions)[1])

    def rates(
        self,
        runs: int = 10_000,
        *,
        initial: int | None = None,
        start: Start | Sequence[Start] | None = None,
        set: Mapping[str, Value] | None = None,
        steps: int | None = None,
        seed: int | None = None,
        functions: Functions | None = None,
    ) -> list[dict[str, Any]]:
        """As `simulate`, but only count how runs end: the `results` of `simulate --json`."""
        trial = _trial(runs, initial, start, set, steps, seed) | {"is_traced": False}
        return self._simulate(trial, functions)[0]

    def grid(
        self,
        step: int | Iterable[int] | Literal["all"] = 0,
        *,
        points: int = 101,
        axes: Sequence[str] = (),
        ranges: Mapping[str, tuple[float, float]] | None = None,
        at: Mapping[str, float | str] | None = None,
        initial: int = 1,
        functions: Functions | None = None,
    ) -> Columns:
        """The values, any proved bounds and the actions on a grid: the columns of `racheck grid`.

        Args:
            step: One, several, or `"all"` for each before the horizon.
            points: Along each real axis, both ends included.
            axes: The coordinates that vary, such as `["x[1]", "x[3]"]`; by default the first two.
            ranges: The ends of some axes, such as `{"x[1]": (18, 21)}`.
            at: The values of some coordinates that do not vary.
            initial: The `initial` line, from 1, that gives the other coordinates.
            functions: As for `Spec.solve`.
        """
        is_all = isinstance(step, str) and step == "all"
        steps = _steps(range(self.horizon or 1) if is_all else step)
        if not steps:
            raise ValueError("a grid needs at least one step")
        window, points = _window(axes, ranges, at, initial), whole("points", points, 2)
        table = self._work(
            "gridding", lambda it, job: it.grid(job, window, steps, points), functions
        )
        return _values.columns(table)

    def report(
        self,
        step: int | Iterable[int] = (),
        *,
        level: float | None = None,
        axes: Sequence[str] = (),
        ranges: Mapping[str, tuple[float, float]] | None = None,
        at: Mapping[str, float | str] | None = None,
        initial: int = 1,
        functions: Functions | None = None,
    ) -> str:
        """The HTML page of `racheck report`.

        `level` is the probability that a sweep's proved set is drawn at. The rest is as for `grid`.
        """
        window, steps = _window(axes, ranges, at, initial), _steps(step)
        if len(steps) > MOST_DRAWN_STEPS:
            raise ValueError(f"a report draws at most {MOST_DRAWN_STEPS} steps")
        if level is not None and not 0 <= level <= 1:
            raise ValueError(f"level must be a probability from 0 to 1, not {level!r}")
        return self._work(
            "drawing", lambda it, job: it.page(job, window, steps, level, False), functions
        )

    def export(self, to: Literal["c", "python", "matlab"], *, name: str | None = None) -> str:
        """The policy as one source file with no dependencies, as `racheck export` writes it.

        `name` starts every name in C, and is that of the function in MATLAB.
        """
        return self._work("exporting", lambda it, job: it.export(job, to, name))

    def __repr__(self) -> str:
        return self._summary["table"].rstrip()

    def _repr_html_(self) -> str:
        if self._display is None:
            window = _window((), None, None, 1)
            try:
                page = self._work("drawing", lambda it, job: it.page(job, window, [], None, True))
            except (Error, ValueError) as error:
                found = error.diagnostics if isinstance(error, SpecError) else ()
                return _notebook.plain(repr(self), found[0].message if found else str(error))
            self._display = _notebook.frame(page)
        return self._display

    def __getstate__(self) -> dict[str, Any]:
        # A lambda cannot be pickled, and a script's function cannot be found elsewhere. The
        # intervals and the policy need neither, and whatever does need one says so.
        functions = {}
        for name, function in self._functions.items():
            with contextlib.suppress(Exception):
                functions[name] = pickle.dumps(function)
        return {"text": self.to_json(), "functions": functions, "memory": self._memory}

    def __setstate__(self, state: dict[str, Any]) -> None:
        functions = {}
        for name, pickled in state["functions"].items():
            with contextlib.suppress(Exception):
                functions[name] = pickle.loads(pickled)
        restored = self.from_json(state["text"], functions=functions, memory=state["memory"])
        vars(self).update(vars(restored))

    @classmethod
    def _of(
        cls,
        compiled: _native.Certificate,
        functions: Functions,
        threads: int | None,
        memory: float | None,
    ) -> Certificate:
        self = object.__new__(cls)
        self._compiled, self._summary = compiled, json.loads(compiled.summary())
        self._functions, self._threads, self._memory = functions, threads, memory
        self._display = None
        return self

    def _work(
        self,
        doing: str,
        work: Callable[[_native.Certificate, _native.Job], T],
        functions: Functions | None = None,
    ) -> T:
        job = Job(merged(self._functions, functions), self._threads, self._memory)
        compiled = self._compiled.calling(job.native, job.adapters)
        return job.run(lambda: work(compiled, job.native), doing)

    def _simulate(
        self, trial: dict[str, Any], functions: Functions | None
    ) -> tuple[list[dict[str, Any]], bytes]:
        text, table = self._work("simulating", lambda it, job: it.simulate(job, trial), functions)
        rates = json.loads(text)
        for note in rates["notes"]:
            warnings.warn(note, stacklevel=3)
        return rates["results"], table

    def _states(self, states: ArrayLike) -> tuple[tuple[int, ...], bytes]:
        """The shape that they are arranged in, and their coordinates."""
        array, names = _values.doubles("states", states), self._summary["states"]
        if len(names) == 1 and array.ndim < 2:
            array = array[..., np.newaxis]
        if array.shape[-1:] != (len(names),):
            raise ValueError(
                f"the states have shape {array.shape}, but their last axis must have length"
                f" {len(names)}, for {', '.join(names)}"
            )
        return array.shape[:-1], array.tobytes()


def _trial(
    runs: int,
    initial: int | None,
    start: Start | Sequence[Start] | None,
    constants: Mapping[str, Value] | None,
    steps: int | None,
    seed: int | None,
) -> dict[str, Any]:
    if initial is not None and start is not None:
        raise ValueError("give `initial` or `start`, not both")

    def written(values: Mapping[str, Value]) -> list[tuple[str, str]]:
        return [(name, _values.expression(name, value)) for name, value in values.items()]

    def line(state: Start) -> str:
        if not isinstance(state, str | Mapping):
            raise TypeError('a start names each state variable, as in {"x": [18, 20]}')
        return state if isinstance(state, str) else ", ".join(map(" = ".join, written(state)))

    starts = () if start is None else [start] if isinstance(start, str | Mapping) else start
    return {
        "runs": whole("runs", runs, 1, MOST_RUNS),
        "initial": None if initial is None else whole("initial", initial),
        "start": list(map(line, starts)),
        "set": written(constants or {}),
        "steps": None if steps is None else whole("steps", steps, 1, MOST_RUNS),
        "seed": None if seed is None else whole("seed", seed, 0, _values.LARGEST_SEED),
    }


def _steps(given: Any) -> list[int]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return [whole("step", step) for step in (given if is_several else [given])]


def _window(
    axes: Sequence[str],
    ranges: Mapping[str, tuple[float, float]] | None,
    at: Mapping[str, float | str] | None,
    initial: int,
) -> dict[str, Any]:
    return {
        "initial": whole("initial", initial),
        "axes": axes.split(",") if isinstance(axes, str) else list(axes),
        "ranges": [(name, low, high) for name, (low, high) in (ranges or {}).items()],
        "at": [(name, _values.expression(name, value)) for name, value in (at or {}).items()],
    }
