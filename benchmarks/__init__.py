"""netsim's speed and growth, beside its peers. Run `python -m benchmarks` in a checkout."""

from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parent
