#!/usr/bin/python3
"""Runs zopn-host on awkward fits and designs whose answers are known, and checks what it claims.

Exits 0 if no claim is false, and enough problems are solved at a fair cost.
Flags after -- go to zopn-host. docs/benchmarks.md explains the figures.
"""

import argparse
import re
import sys
from statistics import geometric_mean, mean
from typing import NamedTuple

import repeatable  # noqa: F401
import numpy as np

import awkward
import host
from problem import JSON, listed

SOLVED = {True: 0.97, False: 0.8}  # the least share of the smooth problems, and of the others
COST = 18  # the most for the geometric mean over the smooth problems
ERROR_FACTOR = 4 / 3  # by which a standard error may be off
SUCCESS = ("converged", "noise-limit")


class Verdict(NamedTuple):
    smooth: bool
    solved: bool
    false: bool
    cost: float  # evaluations, in units of n + 1


def seeds(text: str) -> range:
    ends = re.fullmatch(r"(\d+)-(\d+)", text)
    if not ends or int(ends[1]) > int(ends[2]):
        raise argparse.ArgumentTypeError(f"{text} is not a range such as 10-39")
    return range(int(ends[1]), int(ends[2]) + 1)


def parse(words: list[str]) -> argparse.Namespace:
    parser = host.parser(__doc__)
    parser.add_argument("prefix", nargs="?", default="", help="a name's start, such as fit/kink")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--seeds", type=seeds, default="0-9", metavar="A-B", help="default 0-9")
    choice.add_argument("--quick", action="store_true", help="as --seeds 0-1")
    args = host.parse(parser, words)
    chosen = range(2) if args.quick else args.seeds
    names = (f"{kind}/{seed}" for kind in awkward.KINDS for seed in chosen)
    args.names = [name for name in names if name.startswith(args.prefix)]
    if not args.names:
        parser.error(f"no name begins with {args.prefix}; the kinds are {', '.join(awkward.KINDS)}")
    return args


def false_claim(case: awkward.Case, result: JSON, solved: bool) -> str:
    status: str = result.get("status", f"no result ({result['message']})")
    if "status" not in result or status == "infeasible" or status in SUCCESS and not solved:
        return status
    if solved and case.errors is not None and result.get("standard_errors"):
        shares = np.array(result["standard_errors"], float) / case.errors
        if np.any(np.abs(np.log(shares)) > np.log(ERROR_FACTOR)):  # a withheld one is no claim
            return "standard errors"
    return ""


def judge(command: list[str], name: str) -> Verdict:
    case = awkward.build(name)
    result = host.solve(command, [awkward.__file__, name], ["--x0", listed(case.x0), *case.flags])
    with np.errstate(all="ignore"):
        solved = bool(result.get("x")) and case.solved(np.array(result["x"], float))
    false, status = false_claim(case, result, solved), result.get("status")
    solved &= not case.smooth or status in SUCCESS  # a smooth run must also know that it is done
    if false or not solved:
        ending = f"FALSE {false}" if false else status
        print(f"  {name}: {ending} after {result.get('evaluations', 0)}", flush=True)
    cost = result.get("evaluations", 1) / (len(case.x0) + 1)
    return Verdict(case.smooth, solved, bool(false), cost)


def against_bars(verdicts: list[Verdict]) -> bool:
    false = sum(v.false for v in verdicts)
    parts, met = [f"false claims {false} of {len(verdicts)} (bar 0)"], not false
    for smooth, bar in SOLVED.items():
        if group := [v for v in verdicts if v.smooth == smooth]:
            count = f"{sum(v.solved for v in group)}/{len(group)}"
            parts.append(f"solved {count} {'smooth' if smooth else 'others'} (bar {bar:.0%})")
            met &= mean(v.solved for v in group) >= bar
    if costs := [v.cost for v in verdicts if v.smooth]:
        parts.append(f"cost {geometric_mean(costs):.1f} (bar {COST})")
        met &= geometric_mean(costs) <= COST
    print(f"{'; '.join(parts)}{'' if met else '  FAILED'}")
    return met


def main() -> bool:
    args = parse(sys.argv[1:])
    kinds: dict[str, list[Verdict]] = {}
    for name in args.names:
        kinds.setdefault(name.rsplit("/", 1)[0], []).append(judge(args.host, name))
    print(f"{'kind':28}{'solved':>8}{'false':>7}{'cost':>7}")
    for kind, group in kinds.items():
        solved, false = f"{sum(v.solved for v in group)}/{len(group)}", sum(v.false for v in group)
        print(f"{kind:28}{solved:>8}{false:7}{geometric_mean(v.cost for v in group):7.1f}")
    return against_bars([v for group in kinds.values() for v in group])


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
