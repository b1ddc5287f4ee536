"""Convex quadratic constraints for LP, QP and MILP solvers, with every answer verified on the original model.

>>> import numpy as np, tancut
>>> disc = tancut.QuadraticRow(np.eye(2), upper=25)
>>> result = tancut.solve(tancut.Model([3, 4], maximise=True, quadratic_rows=[disc]))
>>> result.status, result.x.round(3).tolist()
('optimal', [3.0, 4.0])

`solve`, `convert`, `check` and `inspect` take a `Model`, or the path of an LP, MPS, QPLIB, CBF or NL file.
Importing `tancut.cvxpy` or `tancut.pyomo` registers a solver with that tool.
"""

from ._errors import Error, ModelWarning, NonconvexError, OutOfMemoryError, ReadError, UnsupportedError
from ._native import __version__

# The `tancut` command starts here for every solve that Pyomo asks for, so NumPy is loaded only on demand.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._model import Arrays, Cone, Model, QuadraticRow, read
    from ._tasks import Check, Conversion, Options, Result, Violation, check, convert, inspect, repair, solve
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'tancut' has no attribute {name!r}")
        from . import _model, _tasks

        return getattr(_model if hasattr(_model, name) else _tasks, name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Arrays",
    "Check",
    "Cone",
    "Conversion",
    "Error",
    "Model",
    "ModelWarning",
    "NonconvexError",
    "Options",
    "OutOfMemoryError",
    "QuadraticRow",
    "ReadError",
    "Result",
    "UnsupportedError",
    "Violation",
    "__version__",
    "check",
    "convert",
    "inspect",
    "read",
    "repair",
    "solve",
]
