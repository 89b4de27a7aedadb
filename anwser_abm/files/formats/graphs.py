"""Files of networks as grids: nodes are the banks and their holdings, and edges the loans."""

import dataclasses
import re
import warnings
from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any
from xml.etree import ElementTree as xml

import networkx as nx
import numpy as np

from ...base.errors import InputError, warn
from ...base.words import count
from ...system.frames import pop_holdings
from .grids import Grid, of_records

_LOOKS = ("x", "y", "shape", "viz", "shape_type")  # of a drawing
_EVERY_GRAPH = "graph"  # the column that tells several graphs of one file apart


def read(
    file: str, format: str, parse: Callable[[Any], Sequence[nx.Graph]], source: Any
) -> list[Grid]:
    try:
        with warnings.catch_warnings(action="ignore"):
            graphs = parse(source)
    except Exception as problem:  # a damaged file can raise nearly anything
        raise InputError(
            f"{file} is no {format} that can be read ({problem}); export it again."
        ) from None
    tables: dict[str, list[dict[str, Any]]] = {"banks": [], "loans": [], "holdings": []}
    names = {
        node: next((data[key] for key in ("bank", "name", "label") if key in data), node)
        for graph in graphs
        for node, data in graph.nodes.data()
        if data
    }
    for number, graph in enumerate(graphs, 1):
        which = {_EVERY_GRAPH: graph.graph.get("id") or number} if graphs[1:] else {}
        for role, record in _records(graph, names):
            tables[role].append(record | which)
    # Gephi and Pajek leave out a weight of 1. If all are left out, there are no amounts.
    bare = [loan for loan in tables["loans"] if "weight" not in loan]
    if parse in (gexf, pajek) and 0 < len(bare) < len(tables["loans"]):
        warn(f"{file} has {count(len(bare), 'edge')} with no weight, which is 1 in that format.")
        for loan in bare:
            loan["weight"] = 1.0
    grids = {role: of_records(f"{file}, {role}", own, role) for role, own in tables.items() if own}
    if "loans" in grids and any(str(node) != str(name) for node, name in names.items()):
        ends = ({"source": a, "target": b} for graph in graphs for a, b in graph.edges())
        loans = [loan | own for loan, own in zip(tables["loans"], ends, strict=True)]
        grids["loans"].by_id = of_records(grids["loans"].title, loans, "loans")
    return [dataclasses.replace(grid, is_part=True) for grid in grids.values()]


def _records(graph: nx.Graph, names: dict[Any, Any]) -> list[tuple[str, dict[str, Any]]]:
    records = []
    for node, own in graph.nodes.data():
        if own or node not in names:  # or else it is another graph's, and only named here
            data = graph.graph.get("node_default", {}) | own
            key = next((key for key in ("bank", "name", "label") if key in data), None)
            bank = {"bank": data.pop(key, node)}
            names[node], held = bank["bank"], pop_holdings(data)
            records.append(("banks", {k: x for k, x in data.items() if k not in _LOOKS} | bank))
            records += [("holdings", bank | held)] * bool(held)
    for lender, borrower, own in graph.edges.data():
        ends = {"source": names[lender], "target": names[borrower]}
        way = {} if graph.is_directed() else {"type": "undirected"}
        data = graph.graph.get("edge_default", {}) | own
        records.append(("loans", data | ends | way))
    return records


def graphml(text: str) -> list[nx.Graph]:
    """Each graph with those that are nested in it. A node that only groups others is no bank."""
    root = _tree(text)
    xml.SubElement(
        root, "key", {"id": "~", "for": "edge", "attr.name": "type", "attr.type": "string"}
    )
    ends = {edge.get(end) for edge in root.iter("edge") for end in ("source", "target")}
    amounts = {
        key.get("id") for key in root.iter("key") if key.get("attr.type", "string") != "string"
    }
    for top in root.findall("graph"):
        for graph in list(top.iter("graph")):
            undirected = graph.get("edgedefault") != "directed"
            for edge in graph.findall("edge"):
                if edge.attrib.pop("directed", str(not undirected).lower()) == "false":
                    xml.SubElement(edge, "data", key="~").text = "undirected"
        nodes, edges = list(top.iter("node")), list(top.iter("edge"))
        top[:] = edges
        top.set("edgedefault", "directed")
        for node in nodes:
            has_figures = any(data.get("key") in amounts for data in node.findall("data"))
            if node.find("graph") is None or has_figures or node.get("id") in ends:
                node[:] = node.findall("data")
                node.attrib.pop("yfiles.foldertype", None)
                top.append(node)
    root.set("xmlns", nx.GraphMLReader.NS_GRAPHML)
    graphs = list(nx.GraphMLReader(force_multigraph=True)(string=xml.tostring(root)))
    for graph, element in zip(graphs, root.findall("graph"), strict=True):
        graph.graph["id"] = element.get("id")
    return graphs


def gexf(text: str) -> list[nx.Graph]:
    root, undirected = _tree(text), set()
    (graph,) = root.findall("graph")
    times = {edge.get("id"): _take_time(edge) for edge in graph.iter("edge")}
    for edge in graph.iter("edge"):
        if edge.attrib.pop("type", graph.get("defaultedgetype")) != "directed":
            undirected.add(edge.get("id"))
    graph.set("defaultedgetype", "directed")
    root.attrib = {"xmlns": "http://www.gexf.net/1.2draft", "version": "1.2"}
    found = nx.read_gexf(BytesIO(xml.tostring(root)))
    for *_, data in found.edges.data():
        data.pop("networkx_key", None)
        if (key := data.pop("id")) in undirected:
            data["type"] = "undirected"
        if times[key]:
            data["time"] = times[key]
    return [found]


def _take_time(edge: xml.Element) -> str:
    """When an edge of a dynamic graph exists."""
    spans = [
        [own.attrib.pop(key) for key in ("timestamp", "start", "end") if key in own.attrib]
        for own in (edge, *edge.iter("spell"))
    ]
    edge[:] = [part for part in edge if part.tag != "spells"]
    return ", ".join(" to ".join(dict.fromkeys(span)) for span in spans if span)


def _tree(text: str) -> xml.Element:
    """With no namespace. Each edge gets an id of its own, or one would replace the other."""
    if "<!DOCTYPE" in text:
        raise xml.ParseError("a document type is not allowed")
    root = xml.fromstring(text.lstrip())
    space = root.tag.rpartition("}")[0] + "}"
    for element in root.iter():
        element.tag = element.tag.removeprefix(space)
    for number, edge in enumerate(root.iter("edge")):
        edge.set("id", str(number))
    return root


def pajek(text: str) -> list[nx.Graph]:
    """A project may have several networks, and partitions and vectors, which are not needed."""
    lines = "\n".join(x.strip() for x in text.split("\n") if x.strip() and x.lstrip()[0] != "%")
    parts = re.split(
        r"(?im)^(?=\*(?:network|partition|vector|permutation|cluster|hierarchy))", lines
    )
    return [_pajek_network(part) for part in parts if re.match(r"(?i)\*(network|vertices)", part)]


def _pajek_network(text: str) -> nx.Graph:
    """Section by section, since networkx would give arcs and edges one direction."""
    _, first, *sections = re.split(r"(?im)^(?=\*(?:vertices|arcs|edges|matrix))", text)
    heading, *listed = first.strip().split("\n")
    size = int(heading.split()[1])
    if size > len(text):
        raise ValueError("most vertices are neither listed nor used")
    labels = {line.split()[0]: line for line in listed if line.split()[1:]}
    numbers = map(str, range(1, size + 1)) if len(labels) < size else labels
    vertices = "\n".join([f"*vertices {size}", *(labels.get(n, f"{n} {n}") for n in numbers)])
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(nx.parse_pajek(vertices))
    if len(graph) != size:
        raise ValueError("two vertices have one label")
    for section in sections:
        kind, *rows = section.strip().split("\n")
        if re.match(r"(?i)\*\w+list", kind):
            raise ValueError(f"{kind} has no amounts")
        if kind.lower().startswith("*matrix"):
            cells = np.array(" ".join(rows).split(), float).reshape(size, size)
            rows = [f"{a + 1} {b + 1} {cells[a, b]}" for a, b in np.argwhere(cells)]
        rows = [re.sub(r"^(\d+):\s*(.*)", r"\2 relation \1", row) for row in rows]
        rows = [re.sub(r"\[([\d,*-]+)]", r"time \1", row) for row in rows]
        data = {"type": "undirected"} if kind.lower().startswith("*edges") else {}
        if relation := re.search(r':(\d+)(?:\s+"(.*)")?', kind):
            data["relation"] = relation[2] or relation[1]
        own = nx.parse_pajek("\n".join([vertices, "*arcs", *rows]))
        graph.add_edges_from(own.edges.data(), **data)
    return graph


def gml(text: str) -> list[nx.Graph]:
    return [nx.parse_gml(text, label="id")]


def node_link(data: dict[str, Any]) -> list[nx.Graph]:
    """As networkx, D3 and vis.js write it. Each link is kept, whatever its key."""
    links = data["links" if "links" in data else "edges"]
    ends = {"from": "source", "to": "target"}  # as vis.js has them
    keyed = [
        {ends.get(key, key) if "source" not in link else key: x for key, x in link.items()}
        | {"key": number}
        for number, link in enumerate(links)
    ]
    ids = [node.get("id", number) for number, node in enumerate(data["nodes"])]
    used = [link[end] for link in keyed for end in ends.values()]
    # D3 may give a node's place in the list. Ids that are numbers could be mistaken for that.
    are_words = all(isinstance(x, str) and not x.isdecimal() for x in ids)
    if are_words and all(type(x) is int and 0 <= x < len(ids) for x in used):
        keyed = [link | {end: ids[link[end]] for end in ends.values()} for link in keyed]
    way = {"directed": data.get("directed", True), "multigraph": True}
    return [nx.node_link_graph({"nodes": data["nodes"], "edges": keyed} | way, edges="edges")]
