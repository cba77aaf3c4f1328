"""The same models on netsim, SimPy, cimba and a C loop."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from benchmarks.agreement import Samples, disagreements
from benchmarks.contenders import CONTENDERS, Contender, Unavailable, Workload
from benchmarks.table import Row, at_least, at_most, duration
from benchmarks.timing import in_turns, seconds


@dataclass(frozen=True)
class Race:
    """A run has about `units` of `unit`. In a round, a faster contender makes more `runs`."""

    title: str
    workload: Workload
    units: float
    unit: str
    runs: Mapping[str, int]
    times_simpy: float = 50
    rounds: int = 21


def mm1(quick: bool) -> Iterator[Row]:
    until = 10_000 if quick else 100_000
    runs = {"netsim": 20, "SimPy": 1, "cimba": 10, "C": 40}
    yield from contest(Race("M/M/1", Workload("mm1", until), until, "customer", runs, 100), quick)


def jobshop(quick: bool) -> Iterator[Row]:
    until = 4_000 if quick else 40_000
    runs = {"netsim": 30, "SimPy": 1, "cimba": 10}
    yield from contest(Race("job shop", Workload("jobshop", until), until, "job", runs), quick)


def repair(quick: bool) -> Iterator[Row]:
    until = 10_000 if quick else 100_000
    runs = {"netsim": 40, "SimPy": 1, "cimba": 20}
    race = Race("machine repair", Workload("repair", until), until / 1000, "1,000 hours", runs)
    yield from contest(race, quick)


def sstow(quick: bool) -> Iterator[Row]:
    runs = {"netsim": 30, "SimPy": 1} if quick else {"netsim": 200, "SimPy": 3}
    yield from contest(Race("SSTOW", Workload("sstow", 10_400), 1, "run", runs), quick)


def hold(quick: bool) -> Iterator[Row]:
    for pending in (1_000, 10_000) if quick else (1_000, 10_000, 100_000, 1_000_000):
        events = max(20_000 if quick else 200_000, pending)
        large = pending == 1_000_000
        runs = {"netsim": 3 if large else 10, "SimPy": 1, "cimba": 1 if large else 5}
        workload = Workload("hold", events, {"pending": pending})
        title = f"hold, {pending:,} pending"
        yield from contest(
            Race(title, workload, events, "event", runs, rounds=3 if large else 15), quick
        )


def contest(race: Race, quick: bool) -> Iterator[Row]:
    contenders: dict[str, Contender] = {}
    for name in race.runs:
        try:
            # A short run first leaves imports and cimba's compilation out of the times.
            small = replace(
                race.workload, until=1000, params=dict.fromkeys(race.workload.params, 9)
            )
            CONTENDERS[name](small)(2, 0)
            contenders[name] = CONTENDERS[name](race.workload)
        except Unavailable as reason:
            yield Row(f"{race.title} against {name}", f"not measured: {reason}")

    answers: dict[str, list[Samples]] = {name: [] for name in contenders}

    def turn(name: str) -> float:
        runs, seed = race.runs[name], 1 + len(answers[name])
        taken = seconds(lambda: answers[name].append(contenders[name](runs, seed)))
        return taken / runs / race.units

    turns = {name: partial(turn, name) for name in contenders}
    times = in_turns(turns, 3 if quick else race.rounds)
    for name in list(contenders)[1:]:
        measure = f"{race.title} against {name}"
        measured = f"{duration(times.median('netsim'))} and {duration(times.median(name))}"
        measured += f" per {race.unit}"
        if faults := disagreements(_joined(answers["netsim"]), _joined(answers[name])):
            yield Row(measure, "the answers differ: " + "; ".join(faults), failed=True)
        elif name == "C":
            yield at_most(measure, measured, times.ratio("netsim", name), 3, " times as long")
        else:
            target = race.times_simpy if name == "SimPy" else 2
            yield at_least(measure, measured, times.ratio(name, "netsim"), target, " times as fast")


def _joined(rounds: list[Samples]) -> Samples:
    return {name: [value for samples in rounds for value in samples[name]] for name in rounds[0]}
