"""Mistakes that people make, and all that they are told.

Each case in messages/ is `=== title`, a model, `---`, and the messages in full.
"""

import re
from pathlib import Path

import pytest

import netsim

CASES = [
    pytest.param(model, expected.strip("\n"), id=title)
    for path in sorted((Path(__file__).parent / "messages").glob("*.txt"))
    for title, model, expected in re.findall(
        r"^=== (.*)\n([\s\S]*?)^---\n([\s\S]*?)(?=^=== |\Z)", path.read_text("utf-8"), flags=re.M
    )
]


def told(text):
    try:
        return netsim.parse(text).warnings
    except netsim.ModelError as problem:
        return problem.diagnostics


@pytest.mark.parametrize(("model", "expected"), CASES)
def test_message(model, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = told(model)
    assert "\n".join(map(str, found)) == expected
    assert found
    assert all(item.span and item.hint for item in found)


@pytest.mark.parametrize(
    "comment",
    ["CREATE ARRIVALS", "FREE THE TUG; THEN LEAVE", "TERMINATE", "ACT, IF NEED BE", "1=UP;2=DOWN"],
)
def test_prose_after_a_statement_is_no_hidden_statement(comment):
    assert told(f"CREATE,5; {comment}\nTERM;") == ()


def test_the_caret_stands_under_its_word_after_tabs_and_wide_letters():
    (found,) = told("CREATE;\n窓口\tASSIGN,XX(1)=@;")
    assert str(found).splitlines()[0].startswith("<text>:2:17:")
    assert str(found).splitlines()[2].index("^") == len("    2 | ") + len("wide ASSIGN,XX(1)=")


def test_a_long_line_is_shown_around_its_fault():
    (found,) = told("CREATE;\nASSIGN," + "XX(1)=1," * 200 + "XX(2)=@")
    _, line, carets = str(found).splitlines()
    assert len(line) < 120
    assert line[carets.index("^")] == "@"


def test_a_message_holds_nothing_that_a_terminal_would_act_on():
    (found,) = told("CREATE,\x1b[2J;\nTERM;")
    assert "\x1b" not in str(found)


def test_a_file_that_is_no_model_gets_a_page_of_messages_and_no_more():
    found = told("12,34,56\n" * 5000)
    assert len(found) == 51
    assert found[-1].hint == "is this file a model?"
