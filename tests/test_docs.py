"""Every example in the docs runs. The blocks of one page share a folder, and run in order.

| fence | what is done with it |
|---|---|
| net | a whole model: it must pass the checker with no warning, and run |
| net, csv or python, then file=NAME | saved under that name, and a model is also checked |
| net file=NAME faulty | only saved, for a later command to complain of |
| console | each `$ netsim` line is run, and the lines under it must be in its output, in order |
| python | executed |
| sh, text | nothing: set-up commands, which CI itself runs, and forms that are not examples |
"""

import re
import shlex

import pytest
from support import ROOT, command

import netsim

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NAMES = [str(page.relative_to(ROOT)) for page in PAGES]


def run_console(block, folder):
    for entry in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.M)[1:]:
        line, *expected = entry.splitlines()
        program, *arguments = shlex.split(line, comments=True)
        assert program == "netsim"
        done = command(*arguments, cwd=folder)
        assert (done.returncode != 0) == any("error" in text for text in expected), done.stderr
        printed = iter(text.strip() for text in (done.stderr + done.stdout).splitlines())
        for text in map(str.strip, expected):
            assert text in ("", "...") or text in printed, f"{line} did not print: {text}"


@pytest.mark.parametrize("page", PAGES, ids=NAMES)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    text = page.read_text(encoding="utf-8")
    for fence, block in re.findall(r"^```(.*)\n((?:.*\n)*?)```$", text, flags=re.M):
        kind, *flags = fence.split() or [""]
        assert kind in ("net", "csv", "console", "python", "sh", "text", "json")
        names = [flag.removeprefix("file=") for flag in flags if flag.startswith("file=")]
        for name in names:
            (tmp_path / name).write_text(block, encoding="utf-8")
        if kind == "net" and "faulty" not in flags:
            model = netsim.parse(block)
            assert model.warnings == ()
            assert names or model.run(1).warnings == ()
        elif kind == "console":
            run_console(block, tmp_path)
        elif kind == "python" and not names:
            exec(block, namespace)


@pytest.mark.parametrize("page", PAGES, ids=NAMES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / target).exists(), target
