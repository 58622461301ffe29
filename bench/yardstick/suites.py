"""The nine suites, their bars, and the choice of problems from the command line."""

import argparse
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import datasets
import designs
import fits
import noisy
import scalar
from problem import Problem


@dataclass(frozen=True)
class Suite:
    title: str
    solved: int  # the fewest problems that must be solved
    ratio: float | None = None  # the highest allowed; None if only the returned x counts
    tail: float | None = None


SUITES = {
    "classify": Suite("Classifiers with l1, l2 or bounds", 21, 0.44, 3),
    "sparse": Suite("Sparse, up to 2000 variables", 6, 0.10, 3),
    "nist": Suite("NIST's badly scaled fits, as one number", 50, 0.58, 3),
    "rough": Suite("f with about six good digits", 18, 0.48, 3),
    "noisy": Suite("f with a random error of 0.3% to 10%", 26),
    "fit": Suite("NIST's fits, from their outputs", 51, 0.85, 2.5),
    "calibrate": Suite("Simulators fitted to noisy observations", 23, 1.0, 2.5),
    "inverse": Suite("Inverse problems with l1, l2 or tv", 8, 0.25, 2.5),
    "design": Suite("Designs under constraints", 24, 0.80, 2.5),
}

PROBLEMS: dict[str, Callable[[], Problem]] = dict(
    [*scalar.problems(), *noisy.problems(), *fits.problems(), *designs.problems()]
)


def members(suite: str, names: Iterable[str] = PROBLEMS) -> list[str]:
    return [name for name in names if name.startswith(suite + "/")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "prefixes",
        nargs="*",
        metavar="PREFIX",
        help=f"run only the problems whose names start so: {', '.join(SUITES)}, sparse/lasso, ...",
    )
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="the folder that holds libsvm/ and nist/"
    )


def matching(prefixes: list[str]) -> list[str]:
    for prefix in prefixes:
        if not any(name.startswith(prefix) for name in PROBLEMS):
            sys.exit(f"no problem's name starts with {prefix!r}; try {', '.join(SUITES)}")
    return [name for name in PROBLEMS if name.startswith(tuple(prefixes) or "")]


def build(names: list[str], data: Path | None) -> dict[str, dict[str, Problem]]:
    """The problems by suite. A suite that lacks data is left out, with a notice."""
    if data and not data.is_dir():
        sys.exit(f"--data: {data} is not a folder; give the one that holds libsvm/ and nist/")
    datasets.folder = data and data.resolve()
    built = {}
    for suite in SUITES:
        try:
            if problems := {name: PROBLEMS[name]() for name in members(suite, names)}:
                built[suite] = problems
        except datasets.Missing as reason:
            print(f"{suite} is skipped: {reason}", file=sys.stderr)
    if not built:
        sys.exit("nothing is left to run; docs/benchmarks.md says where to get the data")
    return built
