"""Hooks for every_node.net. As a script, it prints every figure of some runs to the last bit."""

import json
from pathlib import Path

import netsim
from netsim.engine.loader import COMPILED

MODEL = Path(__file__).with_suffix(".net")


def event(sim, code):
    if code == 1:
        sim.schedule(2, 3 * sim.random(), sim.entity)
    else:
        sim.enter(1, sim.entity)


def userf(sim, code):
    return sim.random(2)


def alloc(sim, code):
    return {"TOOL": 1} if sim.available("TOOL") > 0 else None


HOOKS = {"event": event, "userf": userf, "alloc": alloc}


def exact_figures():
    results = netsim.load(MODEL).run(3, seed=2**63 + 5, hooks=HOOKS)
    return {name: [value.hex() for value in metric.values] for name, metric in results.items()}


if __name__ == "__main__":
    print(json.dumps([COMPILED, exact_figures()]))
