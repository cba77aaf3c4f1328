"""Fresh Python processes that use this checkout."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks import ROOT


class ProcessFailed(Exception):
    pass


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def python(*arguments: str) -> str:
    # An installed package has its bytecode, so start-up is measured with it.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    if done.returncode:
        raise ProcessFailed(done.stderr.strip()[-300:] or f"exit status {done.returncode}")
    return done.stdout


def cost(*commands: Sequence[str]) -> Cost:
    """What the last netsim command costs. Those before it take the imports out of its time."""
    taken, peak = python("-m", "benchmarks.probe", json.dumps(commands)).split()
    return Cost(float(taken), int(peak) / 1e6)
