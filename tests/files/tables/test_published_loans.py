"""Loans as people publish them, in lists, matrices and networks, read rightly."""

import io
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import anwser_abm as aw

from .published import (
    FRAME,
    LOANS,
    MATRIX,
    PAJEK,
    SHEETS,
    TOTALS,
    graphml,
    labelled,
    loans,
    network,
    read,
    sheets,
    written,
)


@pytest.mark.parametrize(
    "text",
    [
        *(
            labelled(x)
            for x in ["Borrowers in columns", "Borrower → / Lender ↓", "Lender → Borrower"]
        ),
        *(labelled(x) for x in ["From \\ To", "Exposure to banks", "Column owes row"]),
        *(
            labelled(x, MATRIX.T)
            for x in ["Lenders in columns", "Debtor", "Rows borrow from columns"]
        ),
        labelled("Rows: debtors. Columns: creditors.\n", MATRIX.T),
        labelled("", np.where(np.eye(3), np.nan, MATRIX), na_rep="NA"),
        labelled("") + "Source: invented\n",
        labelled("", sep=" ").strip(),
        ",Ash,Box,Elm,Total\nAsh,0,0,0,0\nBox,5,0,0,5\nElm,0,10,0,10\nTotal,5,10,0,15\n",
        pd.DataFrame(MATRIX).to_csv(),
        pd.DataFrame(MATRIX).to_csv(index=False),
        pd.DataFrame(MATRIX, [1, 2, 3], ["V1", "V2", "V3"]).to_csv(),
        pd.DataFrame(MATRIX, list(SHEETS), ["X1", "X2", "X3"]).to_csv(),
        pd.DataFrame(MATRIX, [1, 2, 3], list(SHEETS)).to_csv(),
        '"V1" "V2" "V3"\n"1" NA 0 0\n"2" 5 NA 0\n"3" 0 10 NA\n',
        "     [,1] [,2] [,3]\n[1,]    0    0    0\n[2,]    5    0    0\n[3,]    0   10    0\n",
        "NaN,0,0\n5,NaN,0\n0,10,NaN\n",
        written(lambda file: np.savetxt(file, MATRIX)),
        written(lambda file: scipy.io.savemat(file, {"n": 3, "L": MATRIX, "title": "x"})),
        written(lambda file: scipy.io.savemat(file, {"L": scipy.sparse.csc_array(MATRIX)})),
        json.dumps(MATRIX.tolist()),
        PAJEK,
        "\n".join(nx.generate_pajek(nx.DiGraph(network().edges.data()))),
        "\n".join(nx.generate_gexf(network())),
        "Source,Target,Type,Weight\nBox,Ash,Directed,5\nElm,Box,Directed,10\n",
        "from,to,maturity,value\nBox,Ash,2025,2\nBox,Ash,2030,3\nElm,Box,2025,10\n",
        "from,to,value\nBox,Ash,5\nElm,Box,10\nTotal,,15\n",
    ],
    ids=lambda value: repr(value[:25]),
)
def test_loans(text):
    assert loans(read(loans=text)[0]) == LOANS


@pytest.mark.parametrize(
    "text", [labelled("", MATRIX.T), "source,target,weight\nAsh,Box,5\nBox,Elm,10"]
)
def test_the_totals_turn_the_loans(text):
    system, notes = read(TOTALS, text)
    assert (loans(system), "interbank totals" in notes) == (LOANS, True)


def test_loans_that_exceed_the_totals_are_noted():
    assert "in one unit?" in read(TOTALS, labelled("", 1000 * MATRIX))[1]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(nx.generate_gexf(network())),
        "\n".join(nx.generate_gexf(network())).replace("1.2draft", "1.3"),
        "\n".join(nx.generate_gml(network())),
        json.dumps(nx.node_link_data(network(), edges="links")),
        json.dumps(
            {
                "banks": FRAME.to_dict("records"),
                "loans": [{"from": a, "to": b, "value": x} for (a, b), x in LOANS.items()],
            }
        ),
    ],
    ids=range(5),
)
def test_a_network_brings_both_tables(text):
    system, _ = read(text)
    assert (sheets(system), loans(system)) == (SHEETS, LOANS)


@pytest.mark.parametrize(
    "graphs",
    [
        ["[A][B][C][AB1][AB2][CA4]"],
        ['[A]<node id="group"><graph edgedefault="directed">[B][C][AB3]</graph></node>[CA4]'],
        ["[A][B][AB3]", "[C][CA4]"],
    ],
)
def test_graphml_loses_nothing(graphs):
    system, _ = read(graphml(*graphs))
    assert (system.banks, loans(system)) == (("A", "B", "C"), {("A", "B"): 3, ("C", "A"): 4})


def test_gexf_comes_back_through_networkx():
    system = aw.generate_system(6, network="ring", rng=1)
    data = written(lambda file: nx.write_gexf(system.to_networkx(), file))
    for copy in (aw.BankingSystem.from_networkx(nx.read_gexf(io.BytesIO(data))), read(data)[0]):
        assert (copy.holdings.tolist(), loans(copy)) == (system.holdings.tolist(), loans(system))


def test_loans_from_two_margins_alone(anwser):
    Path("t.csv").write_text("bank,interbank_assets,interbank_liabilities\nA,4,4\nB,4,4\nC,4,4\n")
    assert anwser("reconstruct", "--banks", "t.csv", "--out", "o").code == 0
    assert pd.read_csv("o/loans.csv")["amount"].tolist() == pytest.approx([2] * 6)
    for crisis in (["o/scenario.toml"], ["--banks", "t.csv", "--reconstruct", "max-entropy"]):
        assert "no column 'capital'" in anwser("run", *crisis).err
    with pytest.warns(aw.InputWarning, match="only the loans"):
        assert len(aw.reconstruct("t.csv").amounts) == 6
