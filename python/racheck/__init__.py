"""Certified reach-avoid probabilities and controllers for stochastic systems.

A `Spec` is the text of a `.ra` file. Solving it gives a `Certificate`: a policy, and for each
initial state an interval that holds the best achievable probability.

>>> import racheck
>>> spec = racheck.Spec('''
...     const goal = 2
...     state x: real
...     action push: {0, 1}
...     noise w ~ normal(0, sd = 1)
...     x' = x + push + w
...     target x >= goal
...     horizon 1
...     initial x = 0
... ''')
>>> certificate = spec.set(goal=1).solve(accuracy=0.02, confidence=0.999)
>>> result = certificate.results[0]
>>> certificate.status, result.lower <= 0.5 <= result.upper
('certified', True)
>>> certificate.policy(0, [[0.0]]).tolist()
[[1.0]]
"""

from ._certificate import Bounds, Certificate, Result
from ._errors import CertificateError, Diagnostic, Error, FunctionError, SpecError, SpecWarning
from ._jobs import Progress
from ._native import VERSION
from ._spec import Spec

__version__ = VERSION

__all__ = [
    "Bounds",
    "Certificate",
    "CertificateError",
    "Diagnostic",
    "Error",
    "FunctionError",
    "Progress",
    "Result",
    "Spec",
    "SpecError",
    "SpecWarning",
]

# Tracebacks then name what users import.
for _raised in (CertificateError, Error, FunctionError, SpecError, SpecWarning):
    _raised.__module__ = __name__
del _raised
