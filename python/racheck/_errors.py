"""What goes wrong, for a caller."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from . import _native


@dataclasses.dataclass(frozen=True)
class Diagnostic:
    """An error or a warning about a spec. `str` shows it as the command line does."""

    code: str
    """Such as `E0201`; that of a warning starts with `W`."""
    message: str
    position: tuple[int, int] | None
    """The line and the column, both from 1, unless it is about the whole spec."""
    rendered: str = dataclasses.field(repr=False)

    def __str__(self) -> str:
        return self.rendered


class Error(Exception):
    """The base of racheck's own exceptions."""


class SpecError(Error, ValueError):
    """A mistake in a spec, its data or its settings, or a run that met NaN in its model."""

    def __init__(self, message: str, diagnostics: Iterable[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics: tuple[Diagnostic, ...] = tuple(diagnostics)


class FunctionError(SpecError):
    """An `extern` function is missing, or it failed. Its own exception is the `__cause__`."""


class CertificateError(Error, ValueError):
    """A certificate is damaged or altered, or one of its claims does not follow."""


class SpecWarning(UserWarning):
    """Something in a spec that is legal, but probably not meant."""


@contextmanager
def translated(
    argument: type[ValueError] = ValueError, causes: Iterable[BaseException] = ()
) -> Iterator[None]:
    """Turn the compiled module's one exception into the right one.

    A bad argument becomes `argument`. `causes` is what `extern` functions have raised by then.
    """
    try:
        yield
    except _native.Failure as failure:
        kind, message, remarks = failure.args
        diagnostics = [Diagnostic(*remark) for remark in remarks]
        errors = {
            "spec": SpecError(message, diagnostics),
            "function": FunctionError(message, diagnostics),
            "argument": argument(message),
            "certificate": CertificateError(message),
        }
        raise errors.get(kind, Error(message)) from next(iter(causes), None)
