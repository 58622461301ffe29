#!/usr/bin/python3
"""Counts the rounds of whole runs, when 16 evaluations take the time of one.

Exits 0 if every suite meets its bars. Run with --serve, this is the black box.
docs/benchmarks.md explains the figures.
"""

import json
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import repeatable  # noqa: F401
import numpy as np

import datasets
import host
import records
import suites
from problem import Problem
from trial import posed

WIDTH = 16


class Bar(NamedTuple):
    suite: str
    one_number: bool
    rounds: float  # the most for the geometric mean
    solved: int


BARS = {
    "fit": Bar("fit", False, 13, 51),
    "calibrate": Bar("calibrate", False, 14, 23),
    "design": Bar("design", False, 25, 24),
    "one-number": Bar("fit", True, 50, 50),
}


class Run(NamedTuple):
    rounds: int
    evaluations: int
    solved: bool


def serve(name: str, one_number: bool, ledger: str, data: str) -> None:
    """Answers each request as one round, and notes its size."""
    datasets.folder = Path(data) if data else None
    p = posed(suites.PROBLEMS[name](), one_number)
    for request in map(json.loads, sys.stdin):
        with open(ledger, "a") as sizes, np.errstate(all="ignore"):
            print(len(request["xs"]), file=sizes)
            replies = [p.reply(p.evaluate(np.array(x, float)).seen) for x in request["xs"]]
        key, plural = ("f", "fs") if one_number else ("outputs", "outputs")
        print(json.dumps({"id": request["id"], plural: [r[key] for r in replies]}), flush=True)


def run(command: list[str], name: str, p: Problem, one_number: bool) -> Run:
    flags = posed(p, one_number).flags()
    budget = flags.index("--max-evals")
    flags[budget:budget + 2] = ["--batch", str(WIDTH), "--workers", "1"]
    with tempfile.NamedTemporaryFile("r") as ledger:
        order = json.dumps([name, one_number, ledger.name, str(datasets.folder or "")])
        result = host.solve(command, [__file__, "--serve", order], flags)
        sizes = list(map(int, ledger))
    if "x" not in result:
        sys.exit(f"{name}: {result['message']}")
    merit = p.evaluate(np.array(result["x"], float)).merit
    solved = merit <= p.target(records.optimum(name, p)) and sum(sizes) == result["evaluations"]
    ending = f"{result['status']}{'' if solved else ', unsolved'}"
    print(f"{name:36}{len(sizes):6} rounds{sum(sizes):7} evaluations  {ending}", flush=True)
    return Run(len(sizes), sum(sizes), solved)


def main() -> bool:
    parser = host.parser(__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(BARS)}")
    parser.add_argument("--data", type=Path, metavar="DIR", help="the folder that holds nist/")
    parser.add_argument("--without-flag", action="store_true", help="leave out --parallel")
    args = host.parse(parser, sys.argv[1:])
    if unknown := set(args.suites) - set(BARS):
        parser.error(f"there is no suite {unknown.pop()}; choose from {', '.join(BARS)}")
    command = args.host + ([] if args.without_flag else ["--parallel", str(WIDTH)])
    bars = {title: BARS[title] for title in args.suites or BARS}
    built = suites.build(suites.matching([bar.suite + "/" for bar in bars.values()]), args.data)
    lines, held = [], True
    for title, bar in ((title, bar) for title, bar in bars.items() if bar.suite in built):
        runs = [run(command, name, p, bar.one_number) for name, p in built[bar.suite].items()]
        rounds, solved = geometric_mean(r.rounds for r in runs), sum(r.solved for r in runs)
        met = rounds <= bar.rounds and solved >= bar.solved
        lines.append(
            f"{title}: {rounds:.1f} rounds (bar {bar.rounds}), "
            f"{geometric_mean(r.evaluations for r in runs):.0f} evaluations, "
            f"solved {solved}/{len(runs)} (bar {bar.solved}){'' if met else '  FAILED'}"
        )
        held &= met
    print("\n".join(lines))
    return held


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        serve(*json.loads(sys.argv[2]))
    else:
        sys.exit(0 if main() else 1)
