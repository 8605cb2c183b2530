"""Read the `population` key: a number, a table or a recipe."""

from pathlib import Path

from sbmlmicro.base import limits
from sbmlmicro.base.tables.read import TextTable
from sbmlmicro.model.common import fields
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.population import population_from, read_population
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.recipe import is_recipe, read_recipe


def read_population_key(node: Node, model: Model, reader: ExpressionReader) -> Population:
    if is_recipe(node, reader):
        return read_recipe(node, reader)
    if isinstance(node.value, dict):
        return population_from(_inline_table(node), model)
    text = node.text("`population`")
    if fields.is_numeral(text) or not any(letter.isalpha() for letter in text):
        return Population(fields.count(node, "`population`", 1, limits.PEOPLE))
    path = Path(model.file).parent / text
    if not path.exists():
        node.fail(f"there is no population file `{path}`", code="file")
    return read_population(path, model)


def _inline_table(node: Node) -> TextTable:
    entries = node.entries("`population`")
    columns = [[cell.text("a value") for cell in e.items("a column")] for e in entries.values()]
    rows = max(map(len, columns), default=0)
    for (name, entry), cells in zip(entries.items(), columns, strict=True):
        if len(cells) != rows:
            entry.fail(f"`{name}` has {len(cells)} values, but another column has {rows}")
    return TextTable(str(node.where), list(entries), columns, [None] * rows)
