"""Three banks and their loans, in the forms that the tests of reading start from."""

import io
import re
import zipfile

import networkx as nx
import numpy as np
import pandas as pd

import anwser_abm as aw
from anwser_abm.base.errors import collecting_notes
from anwser_abm.files.formats.text import Content

BANKS = "bank,capital,external_assets\nAsh,3.5,101.25\nBox,4.25,83.5\nElm,9.75,120.5\n"
SHEETS = {"Ash": (3.5, 101.25), "Box": (4.25, 83.5), "Elm": (9.75, 120.5)}
LOANS = {("Box", "Ash"): 5, ("Elm", "Box"): 10}
MATRIX = np.array([[0, 0, 0], [5, 0, 0], [0, 10, 0]], float)
TOTALS = pd.read_csv(io.StringIO(BANKS)).assign(loans_to_banks=[0, 5, 10], due_to_banks=[5, 10, 0])
TOTALS = TOTALS.to_csv(index=False)


def read(banks=BANKS, loans=None, holdings=None, **options):
    """The system, and the notes as one text."""
    files = {"banks": banks, "loans": loans, "holdings": holdings}
    for role, data in files.items():
        if isinstance(data, str | bytes):
            files[role] = Content(role, data.encode() if isinstance(data, str) else data)
    with collecting_notes() as notes:
        return aw.read_system(**files, **options), "\n".join(notes)


def sheets(system):
    return dict(
        zip(system.banks, zip(system.capital, system.external_assets, strict=True), strict=True)
    )


def loans(system):
    return system.to_pandas()[1].set_index(["lender", "borrower"])["amount"].to_dict()


def written(write):
    write(data := io.BytesIO())
    return data.getvalue()


def with_saved_values(book, worked_out=()):
    """As XlsxWriter saves formulas: with the value 0, but for the (formula, value) pairs given."""
    source, data = zipfile.ZipFile(io.BytesIO(book.data)), io.BytesIO()
    with zipfile.ZipFile(data, "w") as copy:
        for name in source.namelist():
            part = re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", source.read(name))
            for formula, value in worked_out:
                part = part.replace(formula + b"</f><v>0", formula + b"</f><v>" + value)
            copy.writestr(name, part)
    return data.getvalue()


FRAME = pd.read_csv(io.StringIO(BANKS))


def network(kind=nx.DiGraph):
    graph = kind()
    graph.add_nodes_from(FRAME.set_index("bank").to_dict("index").items())
    graph.add_weighted_edges_from((*ends, float(x)) for ends, x in LOANS.items())
    return graph


def labelled(corner, matrix=MATRIX, **options):
    return corner + pd.DataFrame(matrix, list(SHEETS), list(SHEETS)).to_csv(**options)


PAJEK = '% Ours\n*Vertices 3\n1 "Ash"\n2 "Box" 0.1 0.2 0.5\n3 "Elm"\n*Arcs\n2 1 5\n3 2 10\n*Edges\n'


def graphml(*graphs):
    keys = "".join(
        f'<key id="{key}" for="all" attr.name="{key}" attr.type="double"/>'
        for key in ("capital", "assets", "weight")
    )
    body = "".join(
        f'<graph id="g{n}" edgedefault="directed">{x}</graph>' for n, x in enumerate(graphs)
    )
    node = r'<node id="\1"><data key="capital">1</data><data key="assets">99</data></node>'
    edge = r'<edge id="e" source="\1" target="\2"><data key="weight">\3</data></edge>'
    body = re.sub(r"\[(\w)(\w)(\d)]", edge, re.sub(r"\[(\w)]", node, body))
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{body}</graphml>'
