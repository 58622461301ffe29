"""Black boxes with several outputs: fits to observations, and designs under constraints."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from problem import JSON, Evaluation, Problem, Vector, listed, rounded

Outputs = Callable[[Vector], Vector]


@dataclass(frozen=True, kw_only=True)
class Model(Problem):
    outputs: Outputs
    digits: int = 0  # significant digits that the optimiser sees; 0 is all
    within: float = 1e-4  # solved: F - F* <= within |F*|
    slack: float = 1e-6  # ... and no constraint is broken by more than this

    @property
    def budget(self) -> int:
        return 100 * (len(self.x0) + 1)

    @abstractmethod
    def judge(self, x: Vector, y: Vector) -> tuple[float, float]:
        """F, and the largest violation of a constraint."""

    def printed(self, y: Vector) -> Vector:
        return rounded(y, self.digits) if self.digits else y

    def reply(self, seen: Vector) -> JSON:
        return {"outputs": seen.tolist()}

    def evaluate(self, x: Vector) -> Evaluation:
        y = np.asarray(self.outputs(x), float)
        value, violation = self.judge(x, y)
        return Evaluation(self.printed(y), value if violation <= self.slack else np.inf)

    def target(self, optimum: float) -> float:
        if abs(optimum) > 1e-7:
            return optimum + self.within * abs(optimum)
        first, _ = self.judge(self.x0, self.outputs(self.x0))  # F* = 0 gives no scale
        return 1e-6 * min(abs(first), 1) or 1e-6

    def audit(self, result: JSON, solved: bool) -> dict[str, bool]:
        x = np.array(result["x"], float)
        value, violation = self.judge(x, self.evaluate(x).seen)
        error, converged = abs(result["objective"] - value), result["status"] == "converged"
        return {
            "reported an objective that is not F(x)": error > 1e-9 * abs(value) + 1e-300,
            "converged at an infeasible point": converged and violation > self.slack,
        }


@dataclass(frozen=True, kw_only=True)
class Fit(Model):
    """f is the sum of ((y - observed) / sigma)^2."""

    observed: Vector
    sigma: Vector | float = 1.0
    one_number: bool = False  # the black box sends only f

    def residuals(self, y: Vector) -> Vector:
        return (y - self.observed) / self.sigma

    def misfit(self, y: Vector) -> float:
        with np.errstate(all="ignore"):
            return float(np.sum(self.residuals(y) ** 2))

    def judge(self, x: Vector, y: Vector) -> tuple[float, float]:
        return self.misfit(y) + self.h(x), 0.0

    def reply(self, seen: Vector) -> JSON:
        return {"f": self.misfit(seen)} if self.one_number else super().reply(seen)

    def flags(self) -> list[str]:
        roles = ["--observed", listed(self.observed), "--sigma", listed(self.sigma)]
        return super().flags() + ([] if self.one_number else roles)


@dataclass(frozen=True, kw_only=True)
class Design(Model):
    """f is the first output. The last `equalities` must be 0, and the others at most 0."""

    equalities: int = 0

    def judge(self, x: Vector, y: Vector) -> tuple[float, float]:
        cut = len(y) - self.equalities
        return float(y[0]) + self.h(x), float(np.max([0, *y[1:cut], *np.abs(y[cut:])]))

    def printed(self, y: Vector) -> Vector:
        """A constraint is printed as a ratio with the limit 1, so its error stays near 0 too."""
        limit = np.arange(len(y)) > 0
        return super().printed(y + limit) - limit if self.digits else y

    def flags(self) -> list[str]:
        count = len(self.outputs(self.x0))
        cut = count - self.equalities
        words = super().flags() + ["--minimize", "y1", "--feasibility", repr(self.slack / 2)]
        words += ["--constraint", f"y2..y{cut} <= 0"] if cut > 1 else []
        return words + (["--constraint", f"y{cut + 1}..y{count} = 0"] if self.equalities else [])
