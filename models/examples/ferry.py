"""Hooks for ferry.net: netsim run ferry.net --hooks ferry.py"""


def userf(sim, code):
    """A vehicle's length in metres. One in ten is a lorry."""
    return 16 if sim.random() < 0.1 else 4 + sim.random()


def event(sim, code):
    """Load in order of arrival, passing over whatever no longer fits."""
    room = sim["DECK"]
    for vehicle in sim.waiting("QUAY"):
        if vehicle["LENGTH"] <= room:
            room -= vehicle["LENGTH"]
            sim.enter(1, sim.remove("QUAY", vehicle))
