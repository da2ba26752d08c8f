"""The two kinds of autograded task: write a function, or work out numbers for your own plant."""

import copy
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from riccatilab.classroom.comparison import CheckFailed, difference
from riccatilab.classroom.guard import library_calls, unwatched
from riccatilab.classroom.identity import canonical, draw

Arguments = tuple[Any, ...]


class Attempt(NamedTuple):
    """What a student answered for these arguments."""

    arguments: Arguments
    answer: Any
    changed_arguments: bool = False


@dataclass(frozen=True, kw_only=True)
class _Task:
    returns: Sequence[str]
    reference: Callable[..., Any]
    hint: str
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    tolerance: float = 1e-7

    def _fault(self, answer: Any, expected: Any) -> str | None:
        with _own_arithmetic():
            return difference(answer, expected, self.returns, self.tolerance)

    def _hint(self, failed: Attempt, others: Sequence[Attempt] = ()) -> str:
        """The hint of a mistake that gives the failed answer, and contradicts no other."""
        for hint, mistake in self.mistakes.items():
            verdicts = (self._explains(mistake, attempt) for attempt in others)
            if self._explains(mistake, failed) and False not in verdicts:
                return hint
        return self.hint

    def _explains(self, mistake: Callable[..., Any], attempt: Attempt) -> bool | None:
        """Whether the mistaken formula gives this answer, or None if it is not defined here."""
        with suppress(ValueError, ArithmeticError, LookupError), _own_arithmetic():
            return not self._fault(attempt.answer, mistake(*attempt.arguments))
        return None


@dataclass(frozen=True, kw_only=True)
class FunctionTask(_Task):
    """A task in which the student writes a function.

    Parameters
    ----------
    returns
        The names of the results, for the messages.
    reference
        A function that gives the right answer.
    hint
        What to say about a wrong answer that none of the mistakes explains.
    mistakes
        Hints, each with a function that makes the mistake which the hint is about.
    tolerance
        The largest error allowed, relative to the largest entry of each result. An error
        below 1e-12 always passes.
    examples
        The arguments of the visible check, each under a description.
    unseen
        Draws the arguments of the hidden check from a NumPy random generator.
    edge_cases
        Draws more arguments for the hidden check, each under a description that is shown if
        the case fails.
    forbidden
        Names of NumPy or SciPy functions, or modules such as "scipy.integrate", that would do
        the task. All of riccatilab, python-control and scipy.signal is forbidden in any case.
    show_expected
        Whether a failed example prints the right answer. Turn it off if that would give away a
        prediction.
    builds_on
        Right answers to earlier tasks that this one may call, by name. A function that fails
        the hidden check is tried again with these, since the student's own have their own marks.
    """

    examples: Mapping[str, Arguments]
    unseen: Callable[[np.random.Generator], Iterable[Arguments]]
    edge_cases: Callable[[np.random.Generator], Mapping[str, Arguments]] = lambda _: {}
    forbidden: Sequence[str] = ()
    show_expected: bool = True
    builds_on: Mapping[str, Callable[..., Any]] = field(default_factory=dict)

    def check(self, function: Callable[..., Any]) -> None:
        """Run the function on the examples. Raise CheckFailed, with a hint, if it is wrong."""
        cases = {f'the example "{name}"': case for name, case in self.examples.items()}
        self._check(function, cases, show=True)
        print(f"Right on all {len(cases)} examples.")

    def check_unseen(self, function: Callable[..., Any], seed: int) -> None:
        """The same on random cases, and on the edge cases."""
        rng = np.random.default_rng(seed)
        with _own_arithmetic():
            drawn, edges = list(self.unseen(rng)), self.edge_cases(rng)
        cases = {f"unseen case {number}": case for number, case in enumerate(drawn, start=1)}
        cases |= {f'the unseen case "{name}"': case for name, case in edges.items()}
        passed = f"Right on all {len(cases)} unseen cases"
        try:
            self._check(function, cases, show=False)
        except CheckFailed as failure:
            if not self._passes_with_our_parts(function, cases):
                raise
            parts = " and ".join(f"`{name}`" for name in self.builds_on)
            print(f"{passed}, with our {parts} in place of yours. With yours:\n{failure}")
        else:
            print(f"{passed}.")

    def _passes_with_our_parts(
        self, function: Callable[..., Any], cases: Mapping[str, Arguments]
    ) -> bool:
        variables = getattr(function, "__globals__", {})
        theirs = {name: variables[name] for name in self.builds_on if name in variables}
        if not theirs:
            return False
        variables.update({name: unwatched(self.builds_on[name]) for name in theirs})
        try:
            self._check(function, cases, show=False)
        except CheckFailed:
            return False
        finally:
            variables.update(theirs)
        return True

    def _check(
        self, function: Callable[..., Any], cases: Mapping[str, Arguments], show: bool
    ) -> None:
        with _own_arithmetic():
            right = [self.reference(*case) for case in cases.values()]
        attempts, refusal = [], None
        try:
            for where, case in cases.items():
                attempts.append(self._attempt(function, case, where))
        except CheckFailed as failure:
            refusal = failure
        for where, attempt, expected in zip(cases, attempts, right, strict=False):
            if fault := self._fault(attempt.answer, expected):
                hint = self._hint(attempt, attempts)
                # Only a recognised mistake says more than an exception on a later case.
                if refusal and hint == self.hint:
                    break
                message = f"On {where}: {fault}\nHint: {hint}"
                if show:
                    message += self._show("Your", attempt.answer)
                if show and self.show_expected:
                    message += self._show("Expected", expected)
                raise CheckFailed(message)
        if refusal:
            raise refusal
        if show and any(attempt.changed_arguments for attempt in attempts):
            print(
                "Your function changes its arguments, as `X += ...` does. That costs no points "
                "here, but can spoil later cells: work on a copy."
            )

    def _show(self, whose: str, value: Any) -> str:
        several = isinstance(value, tuple | list) and len(value) == len(self.returns) > 1
        parts = zip(self.returns, value, strict=True) if several else [("result", value)]
        with np.printoptions(precision=6, suppress=True, threshold=100):
            return "".join(f"\n{whose} {name}:\n{part!s:.1000}" for name, part in parts)

    def _attempt(self, function: Callable[..., Any], case: Arguments, where: str) -> Attempt:
        arguments = copy.deepcopy(case)
        try:
            with _no_stderr(), library_calls(self.forbidden) as calls:
                answer = function(*arguments)
        except NotImplementedError:
            raise CheckFailed("Replace `raise NotImplementedError()` with your code.") from None
        except Exception as error:
            raise CheckFailed(f"On {where}: {_explain(error, self.hint)}") from None
        if calls:
            raise CheckFailed(f"Your function calls {calls[0]}. The task is to write it yourself.")
        return Attempt(case, answer, changed_arguments=repr(arguments) != repr(case))


@dataclass(frozen=True, kw_only=True)
class OwnPlantTask(_Task):
    """A task on a plant that is drawn from the student's id.

    Parameters
    ----------
    ranges
        The lowest and highest value of each physical parameter.
    build
        Takes the parameters by name, and returns the data that the student gets.
    returns, reference, hint, mistakes, tolerance
        As for FunctionTask. The reference and the mistakes take what `build` returns.
    """

    ranges: Mapping[str, tuple[float, float]]
    build: Callable[..., Arguments]
    tolerance: float = 1e-5

    def plant(self, student_id: object) -> Arguments:
        """The student's data."""
        if not canonical(student_id):
            print("STUDENT_ID is empty, so this is the practice plant and not your own.")
        return self.build(**draw(student_id, self.ranges))

    def check(self, answer: Any, student_id: object) -> None:
        """Raise CheckFailed, with a hint but not the answer, unless it is right for this id."""
        plant = self.build(**draw(student_id, self.ranges))
        whose = f"the plant of {student_id!r}" if canonical(student_id) else "the practice plant"
        with _own_arithmetic():
            expected = self.reference(*plant)
        if fault := self._fault(answer, expected):
            raise CheckFailed(f"For {whose}: {fault}\nHint: {self._hint(Attempt(plant, answer))}")
        print(f"Right for {whose}.")


@contextmanager
def _no_stderr() -> Iterator[None]:
    """nbgrader gives no marks to a cell that writes to stderr, even for a right answer."""
    # A logging handler keeps the stream that it was made with, so rebinding the name is not enough.
    with (
        warnings.catch_warnings(action="ignore"),
        patch.object(sys.stderr, "write", sys.stdout.write),
        redirect_stderr(sys.stdout),
    ):
        yield


@contextmanager
def _own_arithmetic() -> Iterator[None]:
    """Keep a student's `np.seterr` and warning filters away from the checks' own work."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


def _explain(error: Exception, general_hint: str) -> str:
    message = str(error)
    if isinstance(error, np.linalg.LinAlgError) and "singular" in message.lower():
        hint = "You invert a singular matrix (as A and F - I are, for a plant with an integrator)."
        hint += f" {general_hint}"
    elif any(word in message for word in ("matmul", "broadcast", "dimension", "shape")):
        hint = "Two shapes do not fit. Check transposes, the order of factors, and * for @."
    elif isinstance(error, IndexError):
        hint = f"An index is past the end. Try the first and the last one by hand. {general_hint}"
    elif isinstance(error, NameError):
        hint = "Run the cells above this one, and check the spelling."
    else:
        hint = general_hint
    # The first frame is the check's own, and the second is the student's function.
    frames = traceback.extract_tb(error.__traceback__)[1:2]
    line = "".join(f"\n    {frame.line}" for frame in frames if frame.line)
    return f"your function raised {type(error).__name__}: {message}{line}\nHint: {hint}"
