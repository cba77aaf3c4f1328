"""Models of any size."""

from random import Random

_STATION = """\
S{n} ASSIGN,ATRIB(2)=TNOW,XX({n})=XX({n})+1;
      AWAIT({first}),R{n}/1;
      ACT/{first},RLOGN({mean:.3f},{spread:.3f});  REPAIR AT STATION {n}
      FREE,R{n}/1;
      ACT,,{passed:.2f},C{n};
      ACT,{spread:.3f},{failed:.2f},Q{n};
Q{n} QUEUE({second});
      ACT/{second},EXPON({mean:.3f});  REWORK AT STATION {n}
C{n} COLCT,INT(2),TIME AT {n},10/0/{spread:.2f},1;
      ACT,,ATRIB(3).GT.{mean:.3f}.AND.NNQ({first}).LT.20,S{following};
      ACT,{mean:.3f},,S{following};
"""
LINES_PER_STATION = _STATION.count("\n") + 2


def deck(lines: int) -> str:
    """A line of stations in plain SLAM II, of at least so many lines. No two are the same."""
    random = Random(1)
    stations = range(1, -(-lines // LINES_PER_STATION) + 1)
    text = ["GEN,NETSIM,LINE OF STATIONS,1/1/2000,1;\n", f"LIMITS,{2 * len(stations)},3,500;\n"]
    text += [f"INTLC,XX({n})={n % 7};\n" for n in stations]
    text += ["NETWORK;\n"]
    text += [f"      RESOURCE/R{n}({1 + n % 3}),{2 * n - 1};\n" for n in stations]
    text += ["      CREATE,EXPON(10),,1;\n", "      ASSIGN,ATRIB(3)=UNFRM(1,5);\n"]
    for n in stations:
        failed = random.randint(1, 30) / 100
        text.append(
            _STATION.format(
                n=n,
                following=n + 1,
                first=2 * n - 1,
                second=2 * n,
                mean=random.uniform(1, 5),
                spread=random.uniform(0.1, 1),
                passed=1 - failed,
                failed=failed,
            )
        )
    text += [f"S{len(stations) + 1} TERM;\n", "      ENDNETWORK;\n", "INIT,0,100;\n", "FIN;\n"]
    return "".join(text)


def depot(rows: int) -> str:
    """A table of parts, and a bench for each."""
    random = Random(1)
    table = "".join(
        f"  P{n},{random.uniform(20, 40):.3f},{random.uniform(1, 9):.3f},{1 + n % 3}\n"
        for n in range(rows)
    )
    return f"""\
TABLE,PART;
  NAME,BETWEEN,HOURS,BENCHES
{table}ENDTABLE;
ATTRIBUTE,ARRIVED;
FOR,P IN PART;
          RESOURCE/BENCH[P](P.BENCHES);
          CREATE,EXPON(P.BETWEEN),,ARRIVED;
WAIT[P]   AWAIT,BENCH[P];
          ACT/REPAIR[P],RLOGN(P.HOURS,1);
          FREE,BENCH[P];
          ACT,,,DONE;
ENDFOR;
DONE      COLCT(TURN),INT(ARRIVED);
          TERMINATE;
INITIALIZE,0,100;
OUTPUT,BUSY=SUM(P IN PART,RESOURCE.BENCH[P].MEAN_IN_USE);
"""
