"""Read the `population` key: a number, a table or a recipe."""

from pathlib import Path

from sbmlmicro.base import limits
from sbmlmicro.base.tables.read import read_table
from sbmlmicro.model.common import fields
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.table_file import NamedTable, table_path
from sbmlmicro.model.disease.definition import Model, Population
from sbmlmicro.model.disease.population import known_columns, population_from
from sbmlmicro.model.disease.population_table import names_a_table, read_named
from sbmlmicro.model.disease.sections.expressions import ExpressionReader
from sbmlmicro.model.disease.sections.recipe import is_recipe, read_recipe


def read_population_key(node: Node, model: Model, reader: ExpressionReader) -> Population:
    folder = Path(model.file).parent
    if not names_a_table(node, model) and is_recipe(node, reader):
        return read_recipe(node, reader)
    if isinstance(node.value, dict):
        return read_named(NamedTable(node), folder, model)
    text = node.text("`population`")
    if fields.is_numeral(text) or not any(letter.isalpha() for letter in text):
        return Population(fields.count(node, "`population`", 1, limits.PEOPLE))
    table = read_table(table_path(node, folder, "population file"), known_columns(model))
    return population_from(table, model)
