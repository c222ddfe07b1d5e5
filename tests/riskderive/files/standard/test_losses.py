"""Probabilities under other names, and period and event loss tables."""

import numpy as np
import pytest

from derive.errors import InputError

PLT = "Period,PeriodWeight,MeanLoss\n1,0.1,300\n4,0.1,500\n9,0.1,1200\n"
ELT = "EventID,Rate,Loss\n1017,0.02,500\n2044,0.01,1200\n3090,0.005,4000\n5120,0.1,90\n"
YEARS = [[300, 0], [0, 0], [0, 0], [50, 7], [0, 0]]
OASIS = (
    "Period,PeriodWeight,EventId,Year,Month,SummaryId,SampleType,MeanLoss,SDLoss,FootprintExposure\n"
    + "".join(
        f"{period},0.200000,{event},{period},1,{agent},{kind},{loss * kind},9,900\n"
        for period, event, agent, loss in [(1, 5, 1, 100), (1, 6, 1, 200), (4, 8, 1, 50), (4, 8, 2, 7)]
        for kind in (1, 2)
    )
)


def mean(table):
    return np.average(table.values.sum(axis=1).astype(float), weights=table.probabilities)


@pytest.mark.parametrize(
    ("content", "questions"),
    [
        ("Home,Motor,Prob.\n1,2,0.5\n4,1,0.3\n9,20,0.2\n", []),
        ("Home,Motor,Prob (%),Remarks\n1,2,50,\n4,1,30,see 2019\n9,20,20,3\n", []),
        ("Name,Home,Motor,Gewicht\nlow,1,2,0.5\nmid,4,1,0.3\nhigh,9,20,0.2\n", []),
        ("Home,Motor,Todennäköisyys\n1,2,0.5\n4,1,0.3\n9,20,0.2\n", ["looks like probabilities"]),
        ("Home,Motor,probability\n1,2,50\n4,1,30\n9,20,20\n", ["sum to 100"]),
        ("Home,Motor,Count\n1,2,5\n4,1,3\n9,20,2\n", ["looks like probabilities", "sum to 10,"]),
        ("Home,Motor,Rate\n1,2,0.5\n4,1,0.3\n9,20,0.2\n", ["looks like probabilities"]),
    ],
)
def test_probabilities_under_any_name(scenarios, follow, content, questions):
    assert mean(follow(lambda **options: scenarios(content, **options), *questions)) == pytest.approx(8.8)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("content", "options", "questions"),
    [
        (PLT, {}, []),
        (PLT, {"ignore": ["Period"]}, []),
        (PLT, {"agents": ["MeanLoss"]}, []),
        (PLT.replace("PeriodWeight", "Peso"), {}, []),
        ("Year,Loss\n1,300\n4,500\n9,1200\n", {}, ["how many periods had no loss"]),
        ("Year,Loss\n1,300\n4,500\n9,1200\n", {"ignore": ["Year"]}, ["how many periods had no loss"]),
        ("Year,Loss\n1,300\n4,500\n9,1200\n", {"select": {"A": "Loss"}}, ["how many periods had no loss"]),
        ("Year,Event,Loss\n2011,1,300\n2020,2,500\n2020,3,1200\n", {}, ["how many periods had no loss"]),
        ("Vuosi,A\n1,300\n2,900\n4,50\n6,450\n7,99\n9,201\n", {}, ["numbers of some periods", "how many"]),
        ("Loss\n300\n500\n1200\n", {"periods": 10}, []),
    ],
)
def test_periods_without_a_loss_count(scenarios, follow, content, options, questions, exact):
    table = follow(lambda **more: scenarios(content, exact, **options | more), *questions)
    assert (table.values.shape, mean(table)) == ((10, 1), 200)


@pytest.mark.parametrize(
    ("content", "options", "questions"),
    [
        ("Year,Event,A,B\n1,5,100,0\n1,6,200,0\n4,8,50,7\n", {"periods": 5}, []),
        ("Sim,LOB,Loss\n1,A,100\n4,A,50\n1,A,200\n4,B,7\n", {"periods": 5}, []),
        ("Sim,Ramo,Loss\n1,A,100\n4,A,50\n1,A,200\n4,B,7\n", {"periods": 5}, ["may name the agents"]),
        ("Scenario,Line,Loss\n1,A,300\n1,B,0\n2,A,0\n3,A,0\n4,A,50\n4,B,7\n5,B,0\n", {}, []),
        (
            "k;c;v\n1;A;300\n4;A;50\n4;B;7\n",
            {"periods": 5, "select": {"period": "k", "agent": "c", "loss": "v"}},
            [],
        ),
        (OASIS, {}, ["once for each 'SampleType'"]),
    ],
)
def test_wide_and_long_give_the_same_years(scenarios, follow, content, options, questions):
    table = follow(lambda **more: scenarios(content, **options | more), *questions)
    assert table.values.tolist() == YEARS


def test_unequal_weights_leave_the_rest_to_no_loss(scenarios, follow):
    table = follow(lambda **more: scenarios(PLT.replace("4,0.1", "4,0.3"), **more), "weights sum to 0.5")
    assert table.probabilities.tolist() == pytest.approx([0.1, 0.3, 0.1, 0.5])
    assert mean(table) == pytest.approx(300)


def test_rows_may_be_vouched_for(scenarios):
    assert mean(scenarios("Year,A\n2001,3\n2004,5\n", periods="rows", ignore=["Year"])) == 4


@pytest.mark.parametrize(
    ("content", "questions"),
    [
        (ELT, ["event loss table.* annual mean loss of 51"]),
        (ELT.replace("EventID,Rate", "Tunnus,Taajuus"), ["looks like the annual rates", "event loss table"]),
        (ELT.replace("EventID", "Tunnus"), ["numbers of some periods or events", "event loss table"]),
        (ELT.replace("Rate", "Taajuus"), ["looks like the annual rates", "event loss table"]),
        (ELT.replace("\n", ",8\n").replace("Loss,8", "PERSPVALUE,STDDEVI"), ["event loss table"]),
    ],
)
def test_an_event_loss_table_is_compound_poisson(scenarios, follow, content, questions):
    start = {"ignore": ["EventID"]}
    years = follow(lambda **more: scenarios(content, **start | more), *questions).values[:, 0]
    assert years.mean() == pytest.approx(51)
    assert (years == 0).mean() == pytest.approx(np.exp(-0.135), rel=2e-3)
    assert years.var() == pytest.approx(0.02 * 500**2 + 0.01 * 1200**2 + 0.005 * 4000**2 + 810, rel=0.03)


def test_a_long_event_loss_table_keeps_each_events_losses_together(scenarios):
    table = scenarios("Event,Rate,Portfolio,Loss\n1,0.25,A,10\n1,0.25,B,20\n", periods=100)
    assert table.names == ("A", "B") and table.values.sum(axis=0).tolist() == [250, 500]
    assert (2 * table.values[:, 0] == table.values[:, 1]).all()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLT, {"periods": 100}, "does not give 100 periods"),
        (PLT.replace("0.1", "0.000333"), {}, "periods = 3000"),
        ("Year,Loss\n1,3\n12,5\n", {"periods": 10}, "more than 10"),
        ("Year,Event,GroundUpLoss,GrossLoss\n1,1,5,4\n", {"periods": 2}, "may be under"),
        ("Event,Rate,Line,Loss\n1,0.1,A,5\n1,0.2,B,5\n", {"periods": 9}, "row 3.*earlier row of this event"),
        ("Line,Loss\nA,1\nB,2\nA,4\nB,1\n", {}, "which rows are one scenario"),
        ("ReturnPeriod,Loss\n10,5\n100,9\n", {}, "exceedance"),
    ],
)
def test_faults(scenarios, content, options, message):
    with pytest.raises(InputError, match=message):
        scenarios(content, **options)
