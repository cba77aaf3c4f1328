"""What the modern language has for Q-GERT's sake, in ways that no deck can use it."""

import pytest
from engine.scripted import jobs, order, route
from support import assert_estimates, errors, figures, visits

import netsim

WAITING = """
        CREATE,1,,,3;
LINE    QUEUE;
        GRANT,,CREW,LINE/WORK;
WORK    GOON;
        ACT,10;
        FREE,CREW;
        TERMINATE;
"""


def times(text, label):
    return [time for time, _, _ in visits(text, label)]


def test_a_shift_polls_a_grant():
    assert times(WAITING + "RESOURCE/CREW;\nSHIFT,CREW,0 FOR 5,2 FOR 99;", "WORK") == [5, 5, 15]


def test_await_is_served_before_grant():
    text = WAITING + "RESOURCE/CREW;\nCREATE,,5;\nAWAIT,CREW;\nLATE GOON;\nACT,,,WORK;"
    assert (times(text, "LATE"), times(text, "WORK")) == ([10], [0, 10, 20, 30])


def test_replace_catches_balkers_and_computed_labels():
    text = """
        ATTRIBUTE,SIDE IN 1..2;
        REPLACE/LUNCH,OUT[1],SHUT;
        CREATE;
        ACT/LUNCH,1.5;
        TERMINATE;
        CREATE,1,,,4;
        QUEUE,,0,BALK(OUT[SIDE]),NONE,SIDE=1;
OUT[1]  TERMINATE;
OUT[2]  TERMINATE;
SHUT    TERMINATE;
"""
    assert (times(text, "OUT[1]"), times(text, "SHUT")) == ([0, 1], [2, 3])


def test_a_store_does_not_fall_through():
    found = figures("CREATE,1,,,3;\nKEPT QUEUE,,,,NONE;\nNEXT TERMINATE;")
    assert (found["file.KEPT.length"], found["node.NEXT.count"]) == (3, 0)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("CREATE;\nPREEMPT,CREW;\nTERMINATE;", "cannot be preempted"),
        ("CREATE;\nFREE,CREW,POLL(WORK);", "node WORK does not give out this resource"),
        ("CREATE;\nQ QUEUE;\nGRANT,,CREW,Q;", "where its entities go"),
        ("CREATE;\nQ QUEUE;\nGRANT,ASM,CREW,Q/WORK;", "ASM is not an option here"),
        ("CREATE;\nQ QUEUE,,,,NONE;\nGRANT,,CREW,Q/WORK;", "nothing leaves Q"),
        ("REPLACE/SHIFT,WORK,LINE;", "no activity is named SHIFT"),
        ("CREATE;\nACT/1,1,,WORK;\nREPLACE/1,WORK,WORK;", "cannot take its own place"),
        ("CREATE;\nTERMINATE;\nACT,3;", "no entity leaves this TERMINATE"),
        ("CREATE;\nQUEUE(1),0,5,,WORK;\nACT,4;\nTERMINATE;", "WORK is not a SELECT"),
    ],
)
def test_faults(more, message):
    (found,) = errors(f"RESOURCE/CREW;\n{WAITING}\n{more}")
    assert message in found.message


# The crew is away until 10, and each job takes 1. By then A holds job 2, which came at 2, with room
# for 8 more; B holds jobs 1, 4 and 5, from 1, 8 and 9, with room for 1; and C holds 3 and 6, from 3
# and 9.5, with room for 4. The areas under their lengths are 8, 12 and 7.5.
CHOICE = """
        RESOURCE/CREW;
        SHIFT,CREW,0 FOR 10,1 FOR 99;
A       QUEUE,,9;
B       QUEUE,,4;
C       QUEUE,,6;
        GRANT,{},CREW,A/WORK,B/WORK,C/WORK;
WORK    GOON;
        ACT,1;
        FREE,CREW;
        TERMINATE;
""" + jobs((1, "B"), (2, "A"), (3, "C"), (8, "B"), (9, "B"), (9.5, "C"))


@pytest.mark.parametrize(
    ("rule", "served"),
    [
        ("POR", [2, 1, 4, 5, 3, 6]),
        ("CYC", [2, 1, 3, 4, 6, 5]),
        ("LWF", [1, 2, 3, 4, 5, 6]),
        ("SWF", [3, 6, 2, 1, 4, 5]),
        ("LNQ", [1, 4, 3, 2, 5, 6]),
        ("SNQ", [2, 3, 6, 1, 4, 5]),
        ("LRC", [2, 3, 6, 1, 4, 5]),
        ("SRC", [1, 4, 5, 3, 6, 2]),
        ("LAV", [1, 4, 5, 3, 6, 2]),  # at 13, C's area is 13.5 and A's 11
        ("SAV", [3, 6, 2, 1, 4, 5]),  # at 11, C's is 8.5 and A's 9
    ],
)
def test_grant_chooses_by_its_rule(rule, served):
    assert order(CHOICE.format(rule), "WORK") == served


def test_grant_at_random_favours_no_queue():
    text = CHOICE.format("RAN").replace("WORK    GOON", "WORK    COLCT(JOB),JOB")
    results = netsim.parse(text).run(600, until=10.5)
    assert_estimates(results["colct.JOB.mean"], (2 + 1 + 3) / 3)


REPLACED = """
        REPLACE/NOON,A,B;
        REPLACE/DUSK,{};
        CREATE;
        ACT/NOON,10;
        GOON;
        ACT/DUSK,10;
        TERMINATE;
WALK    GOON;
        ACT,3,,A;
A       TERMINATE;
B       TERMINATE;
C       TERMINATE;
""" + jobs((6, "WALK"), (8, "WALK"), (18, "WALK"), (21, "B"))


@pytest.mark.parametrize(
    ("second", "reached"),
    [("B,C", "A:1 B:2 C:4 C:3"), ("B,A", "A:1 B:2 B:4 A:3"), ("A,C", "A:1 B:2 B:4 C:3")],
    ids=["handed on", "back again", "replaced anew"],
)
def test_replace_turns_those_on_their_way(second, reached):
    assert route(REPLACED.format(second), "A", "B", "C") == reached
