"""What the modern language has for Q-GERT's sake, in ways that no deck can use it."""

import pytest
from support import errors, figures, visits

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
