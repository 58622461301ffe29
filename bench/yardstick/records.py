"""The recorded counts: the peers', and zopn-host's own baseline."""

import json
from pathlib import Path

from problem import JSON, Problem

HERE = Path(__file__).parent
PEERS = HERE / "peers.json"  # for each problem n, F*, and each peer's evaluations or null
NOISY_PEERS = HERE / "peers_noisy.json"  # for each peer, how many noisy problems it solves
BASELINE = HERE / "baseline.json"  # for each problem of the quick part, our evaluations


def load(path: Path) -> JSON:
    return dict(json.loads(path.read_text()))


def save(path: Path, table: JSON) -> None:
    """Writes a row a line, so that a change shows as a short diff."""
    rows = (f"{json.dumps(name)}: {json.dumps(row)}" for name, row in table.items())
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n")


def optimum(name: str, p: Problem) -> float:
    return float(load(PEERS)[name]["optimum"]) if p.optimum is None else p.optimum


def peers(name: str) -> dict[str, int | None]:
    """Each peer's evaluations to the target. A noisy problem has none."""
    return dict(load(PEERS).get(name, {}).get("peers", {}))
