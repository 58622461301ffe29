"""Takes zopn-host and its flags from the command line, and runs it."""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile

from problem import JSON

TIMEOUT = 900  # seconds, far above what any problem takes


def parser(description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument("program", metavar="ZOPN_HOST", help="the built program")
    return made


def parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    """The result's `host` is the program, with the flags after --."""
    cut = words.index("--") if "--" in words else len(words)
    args = parser.parse_intermixed_args(words[:cut])
    program = shutil.which(args.program)
    if not program:
        parser.error(f"{args.program} is not a program; run go build, and give ./zopn-host")
    args.host = [os.path.abspath(program), *words[cut + 1:]]
    return args


def solve(host: list[str], script: list[str], flags: list[str]) -> JSON:
    """The result for a Python script that answers JSON lines, or else only a message."""
    box = shlex.join([sys.executable, *script])
    command = [host[0], "--exec", box, "--json", "--out", "none", *flags, *host[1:]]
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, timeout=TIMEOUT)
    result: JSON = json.loads(done.stdout.strip() or "{}")
    return result | {"message": result.get("message") or done.stderr.strip()[-200:]}
