"""No file imports itself by way of others, not even inside a function or for its types."""

import ast
from pathlib import Path

import networkx as nx

import sbmlmicro

PACKAGE = Path(sbmlmicro.__file__).parent


def test_there_is_no_import_cycle_between_files():
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = nx.DiGraph(
        (name, imported)
        for name, path in files.items()
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom)
        for imported in (node.module, *(f"{node.module}.{each.name}" for each in node.names))
        if imported in files
    )
    assert graph.number_of_edges() > len(files)
    assert [part for part in nx.strongly_connected_components(graph) if len(part) > 1] == []
