"""Measure netsim against its targets, and print a Markdown table."""

import argparse
import sys

from benchmarks import peers
from benchmarks.table import HEADING, machine
from netsim.engine.loader import COMPILED, NOTICE

PARTS = {
    "mm1": peers.mm1,
    "jobshop": peers.jobshop,
    "repair": peers.repair,
    "sstow": peers.sstow,
    "hold": peers.hold,
}


def main() -> int:
    """The status is 1 if answers differ or a part fails. A missed target only shows in the table."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument("--quick", action="store_true", help="small sizes, for a rough idea")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"no part is named {unknown[0]}: choose from {', '.join(PARTS)}")
    if not COMPILED:
        parser.error(NOTICE or "NETSIM_ENGINE=plain asks for the engine uncompiled: unset it")

    print(machine() + (" Quick sizes: the figures are rough." if options.quick else ""))
    print(f"\n{HEADING}", flush=True)
    failed = False
    for part in options.parts or PARTS:
        for row in PARTS[part](options.quick):
            print(row, flush=True)
            failed |= row.failed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
