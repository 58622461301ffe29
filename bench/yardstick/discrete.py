#!/usr/bin/python3
"""Runs zopn-host on problems with integers and catalogs, against differential evolution.

Exits 0 if enough are solved at a fair cost, and no call was at a value that is not allowed.
Flags after -- go to zopn-host. docs/benchmarks.md explains the figures.
"""

import sys
from statistics import geometric_mean, mean

import repeatable  # noqa: F401
import numpy as np

import assignments
import host
import peers_discrete

SOLVED, RATIO = 0.85, 0.08  # the least share, and the most evaluations over the peer's
QUICK = ("vessel", "-0", "-1")


def main() -> bool:
    parser = host.parser(__doc__)
    parser.add_argument("prefix", nargs="?", default="", help="a name's start, such as fit/")
    parser.add_argument("--quick", action="store_true", help="the vessel and the seeds 0 and 1")
    args = host.parse(parser, sys.argv[1:])
    names = [name for name in assignments.NAMES
             if name.startswith(args.prefix) and (name.endswith(QUICK) or not args.quick)]
    if not names:
        parser.error(f"no name begins with {args.prefix}")
    peers, solved, ratios, refused = peers_discrete.recorded(), [], [], 0
    for name in names:
        case, (least, peer) = assignments.build(name), peers[name]
        result = host.solve(args.host, [assignments.__file__, name], case.flags())
        if "x" not in result:
            sys.exit(f"{name}: {result['message']}")
        solved.append(peers_discrete.solves(case, np.array(result["x"], float), least))
        ratios.append(result["evaluations"] / peer)
        refused += result["failures"]
        ending = result["status"] + ("" if solved[-1] else ", not solved")
        print(f"{name:24}{result['evaluations']:6} against {peer:<6} {ending}", flush=True)
    met = mean(solved) >= SOLVED and geometric_mean(ratios) <= RATIO and not refused
    print(f"solved {sum(solved)}/{len(solved)} (bar {SOLVED:.0%}); "
          f"ratio {geometric_mean(ratios):.3f} (bar {RATIO}); "
          f"calls at other values {refused} (bar 0){'' if met else '  FAILED'}")
    return met


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
