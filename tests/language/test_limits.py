"""A model that asks for too much is refused with a message, in bounded time and memory."""

import subprocess
import sys

import pytest
from support import environment, figures

import netsim


def chain(keyword, link, count, last):
    links = [link.format(this=f"A{n}", next=f"A{n + 1}") for n in range(count)]
    return "\n".join(
        f"{keyword}{text};" for text in (*links, last.format(this=f"A{count}"))
    ) + "\nCREATE;\nACT,A0;\nTERM;"  # fmt: skip


BOMBS = {
    "brackets": (f"CREATE,{'(' * 5000}1{')' * 5000};", "--limit nesting="),
    "signs": (f"CREATE,{'-' * 5000}1;", "--limit nesting="),
    "a sum": (f"CREATE,{'+'.join(['TNOW'] * 5000)};", "--limit nesting="),
    "a label": (f"L[{'(' * 5000}1{')' * 5000}] CREATE;", "--limit nesting="),
    "the runs": (f"GEN,,,,{'(' * 5000}1{')' * 5000};\nCREATE;", "--limit nesting="),
    "nested loops": ("FOR,I IN 1..1;\n" * 1500 + "ENDFOR;\n" * 1500, "--limit nesting="),
    "a long file": ("GOON;\n" * 600_000, "--limit statements="),
    "a long deck": ("REG,1*\n" * 600_000 + "FIN*", "--limit statements="),
    "a long loop": ("FOR,I IN 1..1E9;\nCREATE;\nENDFOR;", "--limit statements="),
    "loops in loops": (
        "FOR,I IN 1..999;\nFOR,J IN 1..999;\nFOR,K IN 1..999;\nCREATE;\n" + "ENDFOR;\n" * 3,
        "--limit statements=",
    ),
    "a long sum": ("CREATE,SUM(I IN 1..999,J IN 1..999999,I*J);", "--limit statements="),
    "doubling names": (chain("EQUIVALENCE/", "({next}+{next}),{this}", 25, "TNOW,{this}"), "terms"),
    "doubling formulas": (chain("DEFINE,", "{this}={next}+{next}", 19, "{this}=TNOW"), "too large"),
    "doubling draws": (chain("DEFINE,", "{this}={next}+{next}", 19, "{this}=DRAND"), "too large"),
    "doubling deeply": (chain("DEFINE,", "{this}={next}+{next}", 40, "{this}=TNOW"), "too large"),
    "doubling a slip": (chain("DEFINE,", "{this}={next}+{next}", 17, "{this}=B"), "named B"),
    "doubling a fault": (chain("PARAM,", "{this}=MAX({next},{next})", 40, "{this}=B"), "named B"),
    "a chain of names": (chain("EQUIVALENCE/", "{next},{this}", 3000, "1,{this}"), "nested"),
    "a chain of PARAMs": (chain("PARAM,", "{this}={next}", 300, "{this}=1"), "rest on"),
    "deep PARAMs": (chain("PARAM,", "{this}=" + "-" * 90 + "{next}", 45, "{this}=1"), "rest on"),
    "a name for itself": ("EQUIVALENCE/(A+1),A;\nCREATE,A;", "stands for itself"),
    "an attribute": (
        "CREATE;\nASSIGN,ATRIB(1E9)=1;",
        "1 to 10,000, or raise the limit with --limit attributes=",
    ),
    "an XX": (
        "CREATE;\nASSIGN,XX(1E9)=1;",
        "1,000,000, or raise the limit with --limit variables=",
    ),
    "a row": ("ARRAY(1,1E9);\nCREATE;", "--limit variables="),
    "a variable": ("VARIABLE,V[1..9999,1..9999];\nCREATE;", "more than 1,000,000 cells"),
    "a histogram": (
        "CREATE;\nCOLCT,1,T,1E9/0/1;",
        "0 to 10,000, or raise the limit with --limit cells=",
    ),
    "a cycle of files": ('INCLUDE,"there.net";', "includes itself"),
    "a tree of files": ('INCLUDE,"tree0.net";', "--limit statements="),
    "a chain of files": ('INCLUDE,"chain0.net";', "--limit nesting="),
}

CAPPED = """
import pathlib, resource, netsim
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for path in pathlib.Path().glob("*.bomb"):
    try:
        netsim.load(path)
    except netsim.ModelError as problem:
        path.with_suffix(".told").write_text(str(problem))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_bombs_are_refused_under_a_cap(tmp_path):
    files = {f"{name}.bomb": text for name, (text, _) in BOMBS.items()}
    files |= {"there.net": 'INCLUDE,"back.net";', "back.net": 'INCLUDE,"there.net";'}
    files |= {f"tree{n}.net": f'INCLUDE,"tree{n + 1}.net";\n' * 10 for n in range(12)}
    files |= {f"chain{n}.net": f'INCLUDE,"chain{n + 1}.net";' for n in range(150)}
    for name, text in {**files, "tree12.net": "GOON;"}.items():
        (tmp_path / name).write_text(text)
    settings = environment(OPENBLAS_NUM_THREADS="1")
    subprocess.run([sys.executable, "-c", CAPPED], cwd=tmp_path, env=settings, check=True)
    for name, (_, expected) in BOMBS.items():
        assert expected in (tmp_path / f"{name}.told").read_text(), name


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("(" * 95 + "XX(1)" + ")" * 95, 2),
        ("ABS(" * 95 + "XX(1)" + ")" * 95, 2),
        ("IF(XX(1)<0,0," * 95 + "7" + ")" * 95, 7),
        ("+".join(["XX(1)"] * 190), 380),
    ],
    ids=["brackets", "calls", "choices", "sum"],
)
def test_an_expression_just_within_the_limit_runs(expression, value):
    assert figures(f"INTLC,XX(1)=2;\nCREATE;\nACT,{expression};\nTERM;")["time"] == value


@pytest.mark.parametrize(
    ("text", "limit", "low", "high"),
    [
        (f"CREATE;\nACT,{'ABS(' * 300}TNOW+3{')' * 300};\nTERM;", "nesting", 100, 400),
        ("CREATE;\nACT,1;\nGOON;\nACT,2;\nTERM;", "statements", 4, 5),
        ("CREATE;\nACT,3;\nTERM;", "file_bytes", 19, 20),
        ("CREATE;\nASSIGN,ATRIB(5)=3;\nACT,ATRIB(5);\nTERM;", "attributes", 4, 5),
        ("INTLC,XX(5)=3;\nCREATE;\nACT,XX(5);\nTERM;", "variables", 4, 5),
        ("CREATE,,3;\nCOLCT,1,T,5/0/1;", "cells", 4, 5),
    ],
    ids=["nesting", "statements", "file_bytes", "attributes", "variables", "cells"],
)
def test_a_limit_can_be_raised(text, limit, low, high, tmp_path):
    path = tmp_path / "model.net"
    path.write_bytes(text.encode())
    with pytest.raises(netsim.ModelError, match=f"--limit {limit}="):
        netsim.load(path, limits={limit: low})
    assert netsim.load(path, limits={limit: high}).run()["time"].mean == 3


def test_a_raised_limit_holds_for_settings_too():
    text, deep = "PARAM,N=1;\nCREATE;\nACT,N;\nTERM;", {"N": "(" * 120 + "3" + ")" * 120}
    with pytest.raises(netsim.UsageError, match="--limit nesting="):
        netsim.parse(text).run(set=deep)
    assert netsim.parse(text, limits={"nesting": 200}).run(set=deep)["time"].mean == 3
