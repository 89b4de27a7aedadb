"""Files of networks as grids: nodes are the banks and their holdings, and edges the loans."""

import dataclasses
import re
import warnings
from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any
from xml.etree import ElementTree as xml

import networkx as nx

from ..base.errors import InputError
from ..system.frames import pop_holdings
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
    grids = [of_records(f"{file}, {role}", own, role) for role, own in tables.items() if own]
    return [dataclasses.replace(grid, is_part=True) for grid in grids]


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
    for edge in graph.iter("edge"):
        if edge.attrib.pop("type", graph.get("defaultedgetype")) != "directed":
            undirected.add(edge.get("id"))
    graph.set("defaultedgetype", "directed")
    root.attrib = {"xmlns": "http://www.gexf.net/1.2draft", "version": "1.2"}
    found = nx.read_gexf(BytesIO(xml.tostring(root)))
    for *_, data in found.edges.data():
        data.pop("networkx_key", None)
        if data.pop("id") in undirected:
            data["type"] = "undirected"
    return [found]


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
    """Section by section, since networkx would give arcs and edges one direction."""
    lines = "\n".join(x.strip() for x in text.split("\n") if x.strip() and x.lstrip()[0] != "%")
    _, *sections = re.split(r"(?im)^(?=\*(?:vertices|arcs|edges|matrix))", lines)
    vertices, graph = sections[0].strip(), nx.MultiDiGraph()
    graph.add_nodes_from(nx.parse_pajek(vertices))
    if len(graph) != int(vertices.split()[1]):
        raise ValueError("two vertices have one label")
    for section in sections[1:]:
        kind, _, body = section.strip().partition("\n")
        if re.match(r"(?i)\*\w+list", kind):
            raise ValueError(f"{kind} has no amounts")
        is_edges = kind.lower().startswith("*edges")
        own = nx.parse_pajek(f"{vertices}\n{'*arcs' if is_edges else kind}\n{body}".strip())
        graph.add_edges_from(own.edges.data(), **{"type": "undirected"} if is_edges else {})
    return [graph]


def gml(text: str) -> list[nx.Graph]:
    return [nx.parse_gml(text, label="id")]


def node_link(data: dict[str, Any]) -> list[nx.Graph]:
    """As networkx and D3 write it. Each link is kept, whatever its key."""
    links = data["links" if "links" in data else "edges"]
    keyed = [link | {"key": number} for number, link in enumerate(links)]
    way = {"directed": data.get("directed", True), "multigraph": True}
    return [nx.node_link_graph({"nodes": data["nodes"], "edges": keyed} | way, edges="edges")]
