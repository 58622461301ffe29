"""Judges a suite's trials, against its bars or against the baseline."""

from dataclasses import dataclass
from statistics import geometric_mean, median

from problem import JSON
from suites import SUITES, members
from trial import Trial

# Another processor changes the last bits of f, and so single counts. Their mean moves far less.
MARGIN = 1.15


@dataclass(frozen=True)
class Summary:
    suite: str
    trials: list[Trial]

    @property
    def solved(self) -> int:
        return sum(t.solved_at is not None for t in self.trials)

    @property
    def ratio(self) -> float:
        return geometric_mean(t.ratio for t in self.trials)

    @property
    def tail(self) -> float:
        tails = [t.stopped_at / t.solved_at for t in self.trials if t.solved_at]
        return median(tails or [float("inf")])

    @property
    def faults(self) -> int:
        return sum(bool(t.faults) for t in self.trials)

    def against_bars(self) -> tuple[str, bool]:
        """A line of figures, and whether they pass. Only a whole suite has to meet the bars."""
        bar = SUITES[self.suite]
        line = f"solved {self.solved}/{len(self.trials)} (bar {bar.solved})"
        met = self.solved >= bar.solved
        if bar.ratio and bar.tail:
            line = f"ratio {self.ratio:.3f} (bar {bar.ratio}), {line}"
            line += f", tail {self.tail:.1f} (bar {bar.tail})"
            met &= self.ratio <= bar.ratio and self.tail <= bar.tail
        return line, met or len(self.trials) < len(members(self.suite))

    def counts(self) -> JSON:
        """The suite's rows of a baseline."""
        return {t.name: {"target": t.cost, "stop": t.stopped_at} for t in self.trials}

    def against_baseline(self, baseline: JSON) -> tuple[str, bool]:
        """Users pay for the evaluations to the stop, so those must not grow either."""
        rows = self.counts().items()
        target, stop = (
            geometric_mean(max(row[k], 1) / baseline[name][k] for name, row in rows)
            for k in ("target", "stop")
        )
        line = f"{target:.3f} of the baseline to the target, {stop:.3f} to the stop (bar {MARGIN})"
        return line, max(target, stop) <= MARGIN
