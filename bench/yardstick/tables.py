"""Renews the manual's tables between <!-- yardstick:NAME --> and <!-- /yardstick -->."""

import re
import sys
from collections import Counter
from pathlib import Path

import records
from suites import SUITES
from summary import Summary

BLOCK = re.compile(r"(<!-- yardstick:(peers|details) -->\n)(?:\|.*\n|\n)*(<!-- /yardstick -->)")


def read(page: Path) -> str:
    text = page.read_text(encoding="utf-8") if page.is_file() else ""
    if not 0 < len(BLOCK.findall(text)) == text.count("<!-- yardstick:"):
        sys.exit(
            f"--update: {page} must be a page with <!-- yardstick:peers --> or"
            " <!-- yardstick:details -->, then nothing but a table, then <!-- /yardstick -->"
        )
    return text


def update(page: Path, summaries: list[Summary]) -> None:
    tables = {
        "peers": [
            "| Problems | Solved | Evaluations, as a share of the best peer's | Peers |",
            "| --- | --: | --: | --- |",
            *map(with_peers, summaries),
        ],
        "details": [
            "| Suite | Solved | Ratio | Tail | Problems that a peer wins | By at most |",
            "| --- | --: | --: | --: | --: | --: |",
            *map(in_detail, summaries),
        ],
    }
    text = BLOCK.sub(lambda m: "\n".join([m[1], *tables[m[2]], "", m[3]]), read(page))
    page.write_text(text, encoding="utf-8")


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def with_peers(s: Summary) -> str:
    suite, solved = SUITES[s.suite], f"{s.solved} of {len(s.trials)}"
    if suite.ratio is None:
        ranking = Counter(records.load(records.NOISY_PEERS)).most_common()
        return row(suite.title, solved, "–", ", ".join(f"{k} solves {n}" for k, n in ranking))
    # What follows a peer's first word is its set-up, as in "TRF in logs".
    peers = dict.fromkeys(peer.split()[0] for t in s.trials for peer in records.peers(t.name))
    return row(suite.title, solved, f"{s.ratio:.2f}", ", ".join(peers))


def in_detail(s: Summary) -> str:
    first = f"`{s.suite}`", f"{s.solved}/{len(s.trials)}"
    if SUITES[s.suite].ratio is None:
        return row(*first, *"––––")
    losses = [t.ratio for t in s.trials if t.ratio > 1]
    worst = f"{max(losses):.1f} times" if losses else "–"
    return row(*first, f"{s.ratio:.2f}", f"{s.tail:.1f}", str(len(losses)), worst)
