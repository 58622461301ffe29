#!/usr/bin/python3
"""Runs zopn-host on the problems, and sets its evaluations beside the best peer's.

Exits 0 if no run has a fault, and every suite that ran whole meets its bars.
Flags after -- go to zopn-host. docs/benchmarks.md explains the figures.
"""

import argparse
import sys
from pathlib import Path

import repeatable  # noqa: F401
import host
import records
import suites
import tables
import trial
from problem import Problem
from summary import Summary


def parse(words: list[str]) -> argparse.Namespace:
    parser = host.parser(__doc__)
    suites.add_arguments(parser)
    parser.add_argument(
        "--as-one-number", action="store_true", help="a fit sends only its sum of squares"
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--quick", action="store_true", help="run the baseline's problems, and compare with it"
    )
    mode.add_argument(
        "--record", action="store_true", help="renew the baseline, or give it new problems"
    )
    mode.add_argument(
        "--update", type=Path, nargs="+", default=[], metavar="PAGE", help="renew their tables"
    )
    args = host.parse(parser, words)
    if (args.record or args.update) and (args.host[1:] or args.as_one_number):
        parser.error("--record and --update measure the defaults, so give no other settings")
    if (args.quick or args.update) and args.prefixes:
        parser.error("--quick and --update choose their own problems, so give no prefix")
    if args.record and args.data:
        parser.error("the baseline is for machines without data, so leave out --data")
    return args


def measure(args: argparse.Namespace, suite: str, problems: dict[str, Problem]) -> Summary:
    trials = []
    for name, p in problems.items():
        t = trial.run(args.host, name, p, args.as_one_number)
        counts = f"{len(p.x0):5}{t.peer or '-':>10}{t.solved_at or '-':>10}{t.stopped_at:11}"
        print(f"{name:36}{counts}  {'; '.join([t.status, *t.faults])}", flush=True)
        trials.append(t)
    return Summary(suite, trials)


def main() -> bool:
    args, baseline = parse(sys.argv[1:]), records.load(records.BASELINE)
    listed = args.quick or args.record and not args.prefixes
    names = list(baseline) if listed else suites.matching(args.prefixes)
    built = suites.build(names, args.data)
    if (args.quick or args.record or args.update) and sum(map(len, built.values())) < len(names):
        sys.exit("--quick, --record and --update need all of their problems")
    for page in args.update:
        tables.read(page)  # a bad page is refused before the long work

    print(f"{'problem':36}{'n':>5}{'best peer':>10}{'solved at':>10}{'stopped at':>11}  status")
    summaries = [measure(args, suite, problems) for suite, problems in built.items()]
    passed = True
    for s in summaries:
        line, met = s.against_baseline(baseline) if args.quick else s.against_bars()
        met &= not s.faults
        print(f"{s.suite}: {line}, faults {s.faults}{'' if met else '  FAILED'}")
        passed &= met

    if (args.record or args.update) and any(s.faults for s in summaries):
        sys.exit("nothing is written, since there are faults")
    if args.record:
        records.save(records.BASELINE, {k: v for s in summaries for k, v in s.counts().items()})
    for page in args.update:
        tables.update(page, summaries)
    return passed


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
