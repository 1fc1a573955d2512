"""Sparse portfolios with a proved optimum, and comparisons on identical data, splits and costs.

    >>> import sparsefolio as sf
    >>> best = sf.solve(source="ff30", model="min-variance", max_assets=3)
    >>> best.status, int((best.weights != 0).sum())
    ('optimal', 3)

`solve` finds one portfolio, `run` carries out an experiment, and `read` opens its results. Their
keywords are the keys of an experiment file, with the same checks and messages.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._native import Error, Notice, __version__

if TYPE_CHECKING:
    from ._function import Problem
    from ._run import Results, read, run
    from ._solve import Solution, solve

__all__ = [
    "Error",
    "Notice",
    "Problem",
    "Results",
    "Solution",
    "__version__",
    "read",
    "run",
    "solve",
]

# These are imported on first use, since the `sparsefolio` command should not wait for pandas.
_HOMES = {
    "Problem": "_function",
    "Results": "_run",
    "read": "_run",
    "run": "_run",
    "Solution": "_solve",
    "solve": "_solve",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "skfolio":
            return import_module(".skfolio", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
