"""One run of zopn-host on one problem. Run as a script, this is the black box, which counts."""

import json
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import datasets
import records
from host import solve
from outputs import Fit
from problem import Problem, Tally
from suites import PROBLEMS


@dataclass(frozen=True)
class Trial:
    name: str
    budget: int
    peer: int | None  # the best peer's evaluations to the target
    solved_at: int | None  # ours; None unless the returned x meets the target too
    stopped_at: int
    status: str
    faults: list[str]

    @property
    def cost(self) -> int:
        """An unsolved problem costs twice the budget, for us and for the peers."""
        return self.solved_at or 2 * self.budget

    @property
    def ratio(self) -> float:
        return self.cost / (self.peer or 2 * self.budget)


def posed(p: Problem, one_number: bool) -> Problem:
    return replace(p, one_number=one_number) if isinstance(p, Fit) else p


def run(host: list[str], name: str, p: Problem, one_number: bool) -> Trial:
    """host is the program, with any flags of the user's."""
    p, target = posed(p, one_number), p.target(records.optimum(name, p))
    with tempfile.TemporaryDirectory() as scratch:
        ledger = Path(scratch, "ledger")
        np.zeros(3, np.int64).tofile(ledger)
        order = [name, target, one_number, str(ledger), str(datasets.folder or "")]
        result = solve(host, [__file__, json.dumps(order)], p.flags())
        count, solved_at, outside = map(int, np.fromfile(ledger, np.int64))

    peer = min(filter(None, records.peers(name).values()), default=None)
    if result.get("objective") is None:
        return Trial(name, p.budget, peer, None, count, "no result", [result["message"]])
    solved = p.evaluate(np.array(result["x"], float)).merit <= target
    checks = {
        "went over the budget": count > p.budget,
        "evaluated outside the bounds": outside > 0,
        "miscounted its evaluations": result["evaluations"] != count,
    } | p.audit(result, solved)
    faults = [fault for fault, found in checks.items() if found]
    reached = (solved_at or count) if solved else None  # under noise, x may be a mean of points
    return Trial(name, p.budget, peer, reached, count, result["status"], faults)


def serve(name: str, target: float, one_number: bool, ledger: str, data: str) -> None:
    """Answers JSON lines. The counts live in a file, so that they outlive a restart."""
    datasets.folder = Path(data) if data else None
    p, counts = posed(PROBLEMS[name](), one_number), np.memmap(ledger, np.int64)
    tally = Tally(p, target, *map(int, counts))
    for request in map(json.loads, sys.stdin):
        seen = tally(np.array(request["x"], float))
        counts[:] = tally.count, tally.solved_at, tally.outside
        print(json.dumps({"id": request["id"]} | p.reply(seen)), flush=True)


if __name__ == "__main__":
    serve(*json.loads(sys.argv[1]))
