#!/usr/bin/python3
"""Measures the peers again, and rewrites their counts for the problems that ran.

It needs NLopt. DFO-LS, COBYQA and CMA-ES keep their old counts if they cannot be imported.
"""

import argparse
import warnings

import repeatable  # noqa: F401
import peers_noisy
import peers_outputs
import peers_scalar
import records
import suites
from outputs import Model
from problem import Problem
from scalar import Scalar


def measure(name: str, p: Problem) -> None:
    if isinstance(p, Scalar):
        optimum, counts = peers_scalar.measure(p)
    else:
        assert isinstance(p, Model)
        optimum, counts = peers_outputs.measure(p)
    row = {"n": len(p.x0), "optimum": optimum, "peers": records.peers(name) | counts}
    print(name, row, flush=True)
    records.save(records.PEERS, records.load(records.PEERS) | {name: row})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    suites.add_arguments(parser)
    args = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")  # the peers overflow freely on their way
    for suite, problems in suites.build(suites.matching(args.prefixes), args.data).items():
        if suite != "noisy":
            for name, p in problems.items():
                measure(name, p)
            continue
        solved = peers_noisy.measure(list(problems))
        print(f"noisy, solved of {len(problems)}:", solved, flush=True)
        if len(problems) == len(suites.members(suite)):
            records.save(records.NOISY_PEERS, records.load(records.NOISY_PEERS) | solved)


if __name__ == "__main__":
    main()
