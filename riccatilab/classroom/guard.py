"""Notice when a student's function hands its work to a library.

The watch is on the code that runs, not on names, so an alias or a wrapper changes nothing.
"""

import re
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

# Every routine of these is off limits, in every task.
CONTROL_LIBRARIES = ("riccatilab.", "control.", "slycot.", "scipy.signal.")
# Of these, only the routines that a task names.
NUMERICAL_LIBRARIES = ("numpy.", "scipy.", "mpmath.", "sympy.")
# Routines that several tasks name.
RICCATI_SOLVERS = ("solve_discrete_are", "solve_continuous_are")
LYAPUNOV_SOLVERS = ("solve_discrete_lyapunov", "solve_continuous_lyapunov")
EIGENSOLVERS = (
    *("eig", "eigvals", "eigh", "eigvalsh", "eigs", "eigsh", "lobpcg"),
    *("eig_banded", "eigh_tridiagonal", "eigsy", "eighe", "eigenvals", "eigenvects"),
)
INTEGRATORS = ("scipy.integrate", "trapezoid", "quad", "odefun", "integrate")
# SciPy also offers the LAPACK routines behind these. They are compiled, and a call to one cannot
# be watched, so they are known by their names in the code that runs.
LAPACK = {
    "eig": re.compile("[sdcz]?g[eg]ev"),
    "eigh": re.compile("[sdcz]?(sy|he)(ev|gv)[drx]?"),
    "schur": re.compile("[sdcz]?gees"),
    "qz": re.compile("[sdcz]?gges"),
}


@contextmanager
def library_calls(forbidden: Collection[str]) -> Iterator[list[str]]:
    """A list that collects the forbidden calls made in the block.

    They are recorded and not interrupted, since the student's code could catch an exception.
    """
    calls: list[str] = []
    modules = (*CONTROL_LIBRARIES, *(f"{name}." for name in forbidden if "." in name))
    compiled = [pattern for name, pattern in LAPACK.items() if name in forbidden]

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event != "call" or calls:
            return
        module, name = _module(frame), frame.f_code.co_name
        numerical = module.startswith(NUMERICAL_LIBRARIES)
        if module.startswith(modules) or (numerical and name in forbidden):
            if frame.f_globals is not globals() and not _importing(frame):
                calls.append(_describe(frame))
        elif compiled and not numerical:
            named = [word for word in _words(frame) if any(p.fullmatch(word) for p in compiled)]
            if named and not _importing(frame):
                calls.append(f"`{named[0]}` of LAPACK")

    before, before_in_threads = sys.getprofile(), threading.getprofile()
    threading.setprofile(watch)
    sys.setprofile(watch)
    try:
        yield calls
    finally:
        if sys.getprofile() is not watch:
            calls.append("`sys.setprofile`")
        sys.setprofile(before)
        threading.setprofile(before_in_threads)


def unwatched(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function of ours that a student's code may call without blame."""

    def call(*arguments: Any, **named: Any) -> Any:
        watch = sys.getprofile()
        sys.setprofile(None)
        try:
            return function(*arguments, **named)
        finally:
            sys.setprofile(watch)

    return call


def _module(frame: FrameType) -> str:
    return f"{frame.f_globals.get('__name__')}."


def _describe(frame: FrameType) -> str:
    """The routine, and the one that the student called if that is another."""
    name = outer = frame.f_code.co_name
    caller = frame.f_back
    while caller is not None and _module(caller).startswith(NUMERICAL_LIBRARIES):
        # Decorators and private helpers are not what the student wrote.
        if caller.f_code.co_name in caller.f_globals and caller.f_code.co_name[0] != "_":
            outer = caller.f_code.co_name
        caller = caller.f_back
    route = "" if outer == name else f", through `{outer}`"
    return f"`{name}` of {_module(frame).partition('.')[0]}{route}"


def _words(frame: FrameType) -> Iterator[str]:
    """The names and strings in a function, and the true names of the compiled routines it uses."""
    code = frame.f_code
    for name in code.co_names:
        value: Any = frame.f_globals.get(name)
        yield value.__name__.split()[-1] if type(value).__name__ == "fortran" else name
    for constant in code.co_consts:
        parts = constant if isinstance(constant, tuple) else [constant]
        yield from (part for part in parts if isinstance(part, str))


def _importing(frame: FrameType | None) -> bool:
    """Whether the frame runs for an import statement, which alone does no harm."""
    while frame is not None:
        if frame.f_code.co_name == "_find_and_load":
            return True
        frame = frame.f_back
    return False
