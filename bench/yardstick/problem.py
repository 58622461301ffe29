"""What all problems share: variables, bounds, h, and the counting of evaluations."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
JSON = dict[str, Any]


class Evaluation(NamedTuple):
    seen: Vector  # what the optimiser is told
    merit: float  # the true F, or infinity at an infeasible point


@dataclass(frozen=True, kw_only=True)
class Problem(ABC):
    """Minimise F = f + h over a box, with h = l1 |x|_1 + l2/2 |x|^2 + tv |diff x|_1."""

    x0: Vector
    lower: Vector | float = -np.inf
    upper: Vector | float = np.inf
    l1: float = 0.0
    l2: float = 0.0
    tv: float = 0.0
    optimum: float | None = None  # F*, unless it is for the peers to find

    @property
    def budget(self) -> int:
        return 300 * (len(self.x0) + 1)

    @property
    def sizes(self) -> Vector:
        """The variables' units, for a peer that has to be told them."""
        return np.where(self.x0 != 0, np.abs(self.x0), 1)

    def h(self, x: Vector) -> float:
        jumps = np.abs(np.diff(x)).sum()
        return float(self.l1 * np.abs(x).sum() + self.l2 / 2 * x @ x + self.tv * jumps)

    def outside(self, x: Vector) -> bool:
        return bool(np.any(x < self.lower) or np.any(x > self.upper))

    def flags(self) -> list[str]:
        """The problem as zopn-host is told it."""
        words = ["--x0", listed(self.x0), "--max-evals", str(self.budget)]
        for flag, bound in (("--lower", self.lower), ("--upper", self.upper)):
            words += [flag, listed(bound)] if np.isfinite(bound).any() else []
        for term, weight in (("l1", self.l1), ("l2", self.l2), ("tv", self.tv)):
            words += ["--reg", f"{term}:{weight!r}"] if weight else []
        return words

    def reply(self, seen: Vector) -> JSON:
        """The black box's answer over JSON lines."""
        return {"f": float(seen[0])}

    @abstractmethod
    def evaluate(self, x: Vector) -> Evaluation:
        """Calls the black box, without counting."""

    @abstractmethod
    def target(self, optimum: float) -> float:
        """The value of F at which the problem counts as solved."""

    @abstractmethod
    def audit(self, result: JSON, solved: bool) -> dict[str, bool]:
        """Says for each fault of this kind of problem whether zopn-host's result has it."""


def listed(values: Vector | float) -> str:
    return ",".join(map(repr, np.atleast_1d(values).tolist()))


def rounded(values: Vector, digits: int) -> Vector:
    return np.array([float(f"{v:.{digits}g}") for v in values])


class Done(Exception):
    """Ends a peer's run: the target is met, or the budget is spent."""


@dataclass
class Tally:
    """Counts evaluations, and notes the first one whose true F meets the target."""

    problem: Problem
    target: float
    count: int = 0
    solved_at: int = 0  # 0 until then
    outside: int = 0  # how many were outside the bounds

    def __call__(self, x: Vector) -> Vector:
        self.count += 1
        self.outside += self.problem.outside(x)
        with np.errstate(all="ignore"):
            seen, merit = self.problem.evaluate(x)
        if not self.solved_at and merit <= self.target:
            self.solved_at = self.count
        return seen

    def within(self, budget: int, x: Vector) -> Vector:
        """Evaluates for a peer, which has no stopping rule of its own."""
        if self.solved_at or self.count >= budget:
            raise Done
        return self(x)
