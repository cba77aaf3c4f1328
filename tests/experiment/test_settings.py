"""Values given from Python, and runs that SIMULATE makes different."""

import pandas
import pytest

import netsim

TABLES = """
PARAM,GAP=1;
TABLE,LINE;
NO,STAFF
1,2
2,2
ENDTABLE;
TABLE,PART;
NAME,SPARES
FUEL PUMP,1
SEAL,1
ENDTABLE;
CREATE;
TERMINATE;
OUTPUT,STAFF=SUM(L IN LINE,L.STAFF),SPARES=SUM(P IN PART,P.SPARES),TIME=7;
"""
CASES = """
GEN,A,B,1/1/90,1;
NETWORK;
CREATE;
COLCT(X),XX(1);
TERMINATE;
ENDNETWORK;
INTLC,XX(1)=1;
SIMULATE;
INTLC,XX(1)=2;
FIN;
"""


@pytest.mark.parametrize("kind", [dict, pandas.Series])
def test_a_mapping_sets_cells_by_row(kind):
    changes = {"LINE.STAFF": kind({2: 20}), "PART.SPARES": kind({"seal": 5, "fuel pump": 30})}
    results = netsim.parse(TABLES).run(set=changes)
    assert (results["STAFF"].mean, results["spares"].mean) == (22, 35)


@pytest.mark.parametrize("value", [{3, 4}, b"ab", [{1: 2}, 3], {7: 1}])
def test_what_has_no_order_or_no_such_row_is_refused(value):
    model = netsim.parse(TABLES)
    with pytest.raises(netsim.UsageError):
        model.run(set={"LINE.STAFF": value})
    with pytest.raises(netsim.UsageError):
        model.sweep({"LINE.STAFF": [value, 1]})


def test_a_decimal_comma_is_recognised():
    with pytest.raises(netsim.UsageError, match=r"write 7\.5 for a decimal"):
        netsim.parse(TABLES).run(set={"GAP": "7,5"})


def test_an_output_does_not_hide_a_metric_of_its_name():
    results = netsim.parse(TABLES).run()
    assert (results["TIME"].mean, results["output.time"].mean) == (0, 7)


def test_a_bound_in_percent():
    model = netsim.parse(TABLES)
    optimum = model.optimize({"LINE.STAFF": (0, 3)}, maximize="STAFF", subject_to="STAFF<=300%")
    assert optimum.metrics["output.STAFF"].mean == 3


def test_a_case_that_is_never_run_is_pointed_out():
    (warning,) = netsim.parse(CASES).run().warnings
    assert "those after run 1 were not made" in warning.message


def test_a_mean_over_different_cases_is_pointed_out():
    with pytest.warns(UserWarning, match="blends different cases"):
        assert netsim.parse(CASES).run(2)["colct.X.mean"].values == (1, 2)


def test_a_model_with_no_statistics_reports_its_labelled_nodes():
    report = str(netsim.parse("CREATE,1,,,5;\nDONE TERMINATE;").run())
    assert report.splitlines()[-1].split() == ["DONE", "5"]
