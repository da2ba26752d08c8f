"""Time each public function beside that of a release, on ordinary problems that raise no warning.

The release comes from git history. Both packages live in this process and take turns.
"""

import argparse
import importlib
import io
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from timeit import timeit
from types import ModuleType

import numpy as np
from scipy.linalg import expm
from threadpoolctl import threadpool_limits

from riccatilab.papers.lindahl.examples import EXAMPLE_3

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "fcc970c"
# Two copies of one package differ by about this much.
NOISE = 0.03

Call = Callable[[], object]


def package_in(folder: Path) -> ModuleType:
    """The riccatilab in this folder, in place of any that was imported before."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "riccatilab"]:
        del sys.modules[name]
    path, finders = sys.path.copy(), sys.meta_path.copy()
    sys.path.insert(0, str(folder))
    package = importlib.import_module("riccatilab")
    sys.path[:], sys.meta_path[:] = path, finders
    if not Path(package.__file__).is_relative_to(folder):
        sys.exit(f"Imported {package.__file__}, which is not in {folder}")
    return package


def package_at(commit: str) -> ModuleType:
    archive = subprocess.check_output(["git", "archive", commit, "riccatilab"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        return package_in(Path(folder))


def calls(rl: ModuleType, n: int) -> Iterator[tuple[str, str, Call]]:
    """The function's name, the case and the call. The poles of A fill a disc of radius about 1."""
    rng, m = np.random.default_rng(n), max(1, n // 4)
    A, C = rng.standard_normal((2, n, n)) / np.sqrt(n)
    A /= abs(np.linalg.eigvals(A)).max()
    B, Q, R = rng.standard_normal((n, m)), C.T @ C, np.eye(m)
    triangle, zero = np.triu(A), np.zeros((n, n))
    plants = {
        "dense": (A, 0.1),
        "triangular": (triangle, 0.1),
        "dense, medium period": (A, 0.8),
        "dense, long period": (A, 2.5),
        "triangular, long period": (triangle, 2.5),
    }
    for case, (state, T) in plants.items():
        E = expm(T * np.block([[state, B], [np.zeros((m, n + m))]]))
        F, G = E[:n, :n], E[:n, n:]
        yield "c2d", case, partial(rl.c2d, state, B, T)
        yield "d2c", case, partial(rl.d2c, F, G, T)
        yield "d2c", f"fraction, {case}", partial(rl.d2c, F, G, T, "continued_fraction", terms=12)
        yield "sample_problem", case, partial(rl.sample_problem, state, B, Q, R, T)
    yield "c2d", "geometric", partial(rl.c2d, A, B, 0.1, "geometric", j=3, m=2)
    yield "d2c", "truncation", partial(rl.d2c, expm(0.8 * A), B, 0.8, "truncation")
    yield "sample_problem", "very long period", partial(rl.sample_problem, A, B, Q, R, 10)

    sampled = rl.sample_problem(A, B, Q, R, 0.5)
    discrete, optimal = sampled[:4], rl.solve_dare(*sampled)
    yield "cost_of_gain", "dense", partial(sampled.cost_of_gain, optimal.K, np.ones(n))
    yield "cost_of_gain", "unstable", partial(sampled.cost_of_gain, -optimal.K, np.ones(n))
    yield "solve_care", "dense", partial(rl.solve_care, A, B, Q, R)
    yield "solve_care", "triangular", partial(rl.solve_care, triangle, B, Q, R)
    yield "solve_dare", "dense", partial(rl.solve_dare, 1.2 * A, B, Q, R)
    yield "solve_dare", "sampled", partial(rl.solve_dare, *sampled)
    yield (
        "finite_horizon_regulator",
        "20 stages",
        partial(rl.finite_horizon_regulator, *discrete, 20),
    )
    yield "euler_matrix", "dense", partial(rl.euler_matrix, *discrete)
    yield "max_step", "stationary", partial(rl.max_step, A, B, Q, R)
    yield "max_step", "at a given X", partial(rl.max_step, A, B, Q, R, Q)
    for case, horizon in ("short horizon", 1), ("long horizon", 100):
        yield (
            "solve_dre",
            case,
            partial(rl.solve_dre, A, B, Q, R, zero, np.linspace(0, horizon, 30)),
        )
    ode = rl.RiccatiODE.from_lq(A, B, Q, R)
    general = rl.RiccatiODE(ode.A, ode.B1, ode.B2 - np.eye(n), ode.C)
    for case, T, steps in ("short steps", 1e-4, 20), ("long steps", 0.5, 2):
        yield "simulate", f"LQ, {case}", partial(ode.simulate, zero, T, steps)
        yield "simulate", f"general, {case}", partial(general.simulate, zero, T, steps)
    yield "simulate", "rk4", partial(ode.simulate, zero, 1e-3, 20, "rk4")


def lindahl(rl: ModuleType) -> Iterator[tuple[str, str, Call]]:
    X0, times = np.zeros_like(EXAMPLE_3.A), np.linspace(0, 1000, 100)
    yield "solve_dre", "Lindahl's Example 3", partial(rl.solve_dre, *EXAMPLE_3, X0, times)


def compare(new: Call, old: Call, seconds: float) -> tuple[float, float, float]:
    """Our best CPU time, its ratio to the release's best, and the median ratio over the turns."""
    turns, deadline = [], time.process_time() + seconds
    while len(turns) < 3 or time.process_time() < deadline:
        order = new, old, old, new
        turns.append([timeit(call, timer=time.process_time, number=1) for call in order])
    own, theirs = np.array(turns)[:, [0, 3]], np.array(turns)[:, [1, 2]]
    return own.min(), own.min() / theirs.min(), np.median(own.sum(axis=1) / theirs.sum(axis=1))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("functions", nargs="*", help="the functions to time; by default, all")
    parser.add_argument("--release", default=RELEASE, help="the commit to compare with")
    parser.add_argument("--states", type=int, nargs="+", default=[4, 100])
    parser.add_argument("--seconds", type=float, default=0.5, help="for each row")
    options = parser.parse_args()
    released, ours = package_at(options.release), package_in(ROOT)
    warnings.simplefilter("error")  # A problem that warns is not an ordinary one.
    print(f"{'function':<25}{'case':<34}{'n':>4}{'ms':>9}{'best':>7}{'median':>8}")
    slower = 0
    groups = [(n, partial(calls, n=n)) for n in options.states] + [(len(EXAMPLE_3.A), lindahl)]
    for n, group in groups:
        for (name, case, new), (*_, old) in zip(group(ours), group(released), strict=True):
            if options.functions and name not in options.functions:
                continue
            with threadpool_limits(1):
                own, best, median = compare(new, old, options.seconds)
            slower += min(best, median) > 1 + NOISE
            row = f"{name:<25}{case:<34}{n:>4}{1e3 * own:>9.3f}{best:>7.2f}{median:>8.2f}"
            print(row, flush=True)
    print(f"Slower than the release by more than {NOISE:.0%} in both ratios: {slower}")
    return bool(slower)


if __name__ == "__main__":
    sys.exit(main())
