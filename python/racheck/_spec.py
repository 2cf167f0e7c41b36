"""From a spec's text to a run."""

from __future__ import annotations

import copy
import dataclasses
import datetime
import os
import warnings
from collections.abc import Mapping
from typing import Any, Literal

from . import _native, _values
from ._certificate import Certificate
from ._errors import SpecError, SpecWarning, translated
from ._functions import Functions, merged
from ._jobs import Job, Watcher
from ._values import Table, Value


@dataclasses.dataclass(frozen=True)
class _Source:
    """All that a model is compiled from. The compiled module reads these fields."""

    text: str
    name: str
    path: str
    folder: str
    data: dict[str, str]
    constants: dict[str, str]


class Spec:
    """The text of a `.ra` file, with its data, its changed constants and its `extern` functions.

    A spec never changes: `set` and `data` give a new one. Nothing is checked until `check` or
    `solve`. A pickle holds the data files too, so it can be solved on another machine.
    """

    def __init__(
        self,
        text: str,
        *,
        name: str = "spec.ra",
        data: Mapping[str, Table] | None = None,
        functions: Functions | None = None,
    ) -> None:
        """`name` is what messages and the certificate call it.

        `data` is as for the method `data`; other files are read from the current folder.
        `functions` is as for `solve`.
        """
        if not isinstance(text, str):
            raise TypeError("`Spec` takes the text of a spec; `Spec.load` reads a file")
        if text.endswith(".ra") and "\n" not in text:
            raise SpecError(f"`Spec` takes a spec's text; to read a file, use Spec.load({text!r})")
        files = {file: _values.file_text(file, table) for file, table in (data or {}).items()}
        self._source = _Source(text, name, name, os.getcwd(), files, {})
        self._functions = merged(functions)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        data: Mapping[str, Table] | None = None,
        functions: Functions | None = None,
    ) -> Spec:
        """Read a `.ra` file. Data files that `data` does not stand in for are those beside it."""
        path = os.fspath(path)
        os.stat(path)  # A missing file raises what `open` would.
        with translated():
            text = _native.read_text(path)
        shown = os.fsencode(path).decode(errors="replace")
        spec = cls(text, name=os.path.basename(shown), data=data, functions=functions)
        return spec._with(path=shown, folder=os.path.join(os.getcwd(), os.path.dirname(path)))

    @property
    def text(self) -> str:
        """The source, without the changes of `set`."""
        return self._source.text

    @property
    def name(self) -> str:
        """What the certificate calls the spec."""
        return self._source.name

    def set(self, /, **constants: Value) -> Spec:
        """Replace each named `const` by a value of the same shape, as `--set` does.

        A number or an array keeps every bit. A string is an expression, such as `"2 * pi"`.
        """
        given = {name: _values.expression(name, value) for name, value in constants.items()}
        return self._with(constants=self._source.constants | given)

    def data(self, name: str, table: Table) -> Spec:
        """Stand in for the file that the spec reads with `read("name")` or `empirical("name")`.

        `table` is an array with a row for each line, a dict of columns or a DataFrame, whose names
        are the headings, or the text of a CSV file.
        """
        return self._with(data=self._source.data | {name: _values.file_text(name, table)})

    def check(self) -> None:
        """Raise `SpecError` for any mistake, and warn of what is probably one, with no sampling."""
        self._problem(Job(self._functions))

    def solve(
        self,
        *,
        accuracy: float | None = None,
        confidence: float | None = None,
        method: Literal["auto", "sample", "sweep"] | None = None,
        budget: float | str | datetime.timedelta | None = None,
        seed: int | None = None,
        functions: Functions | None = None,
        threads: int | None = None,
        memory: float | None = None,
        progress: Watcher = None,
    ) -> Certificate:
        """Run until the accuracy is met or the budget is spent.

        A spent budget is no error, and nor is Ctrl-C: both give the best valid intervals so far.
        A second Ctrl-C raises `KeyboardInterrupt`. Other Python threads run meanwhile.

        Args:
            accuracy: Half the width of each interval. This and the next four beat the spec's lines.
            confidence: The probability that all the intervals hold together.
            method: How the intervals are proved.
            budget: The time allowed, in seconds or such as `"5min"`.
            seed: The seed of all sampling.
            functions: A function for each `extern` line, by name. It gets an array for each
                parameter and returns an array, all with one row for each sample.
            threads: The worker threads, in place of one for each core. Results do not depend on it.
            memory: The bytes that a sweep may take, in place of 2 GB.
            progress: Whether to draw a line of progress, as is done in a terminal or a notebook.
                Or a function, which this thread calls with each new `Progress`.

        Raises:
            SpecError: The spec or a setting has a mistake, or a run met NaN.
            FunctionError: A function is missing, raised, or gave a wrong shape, a NaN, or different
                answers to the same input.
        """
        functions = merged(self._functions, functions)
        job = Job(functions, threads, memory)
        if isinstance(budget, datetime.timedelta):
            budget = budget.total_seconds()
        problem = self._problem(
            job,
            accuracy=accuracy,
            confidence=confidence,
            method=method,
            budget=None if budget is None else str(budget),
            seed=None if seed is None else _values.whole("seed", seed, 0, _values.LARGEST_SEED),
        )
        solved = job.run(lambda: problem.solve(job.native), "starting", progress, ends_early=True)
        if job.was_interrupted:
            message = "racheck was interrupted: the intervals are the best so far"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return Certificate._of(solved, functions, threads, memory)

    def __repr__(self) -> str:
        constants = ", ".join(self._source.constants)
        return f"<racheck.Spec {self.name!r}{constants and ' with '}{constants}>"

    def __getstate__(self) -> dict[str, Any]:
        files = _native.Spec(self._source).files(Job(threads=1).native)
        return vars(self) | {
            "_source": dataclasses.replace(self._source, data=files | self._source.data)
        }

    def __copy__(self) -> Spec:
        spec = object.__new__(type(self))
        vars(spec).update(vars(self))
        return spec

    def _with(self, **changes: Any) -> Spec:
        spec = copy.copy(self)
        spec._source = dataclasses.replace(self._source, **changes)
        return spec

    def _problem(self, job: Job, **given: Any) -> _native.Problem:
        settings = dict.fromkeys(["accuracy", "confidence", "method", "budget", "seed"]) | given
        with translated(argument=SpecError):
            problem = _native.Spec(self._source).check(job.native, settings, job.adapters)
        for *_, rendered in problem.warnings():
            warnings.warn(rendered, SpecWarning, stacklevel=3)
        return problem
