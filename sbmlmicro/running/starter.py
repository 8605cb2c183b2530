"""Write the files with which a new model starts: a template or an example, and the schema."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path

from sbmlmicro.base.errors import FileError, Location, OptionError, did_you_mean, warn
from sbmlmicro.base.files import PathLike, read_bytes, write_whole
from sbmlmicro.model import schemas
from sbmlmicro.model.common.model_file import read_tree
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.running.examples import all_examples

SCHEMA = "sbmlmicro.schema.json"
_MODELINE = f"# yaml-language-server: $schema={SCHEMA}\n".encode()


def example_titles() -> dict[str, str]:
    return {name: _top_level(path)["name"].text("`name`") for name, path in all_examples().items()}


def write_starter(file: PathLike, example: str | None) -> dict[str, str]:
    """Return a description of each file that was written, by its path."""
    target, schema = Path(file), f"{json.dumps(schemas.schema(), indent=1)}\n".encode()
    if target.suffix.lower() == ".json" and example is None:
        return _write(target, {target: (schema, "the schema, for editors")})
    if target.suffix.lower() not in (".yaml", ".yml"):
        is_example = example is None and str(file) in all_examples()
        hint = (
            f"use `new {file}.yaml --example {file}`" if is_example else "end the name with .yaml"
        )
        raise OptionError("a model file is written as YAML", Location(str(file)), hint)
    if example is None:
        wanted = {target: (_MODELINE + _shipped("starter.yaml"), "a model to start from")}
    else:
        source = _example(example)
        wanted = {target: (_MODELINE + read_bytes(source), f"the example {source.stem}")}
        for name in _data_files(source):
            wanted[target.parent / name] = read_bytes(source.parent / name), "data that it needs"
        if (design := source.parent / "surveys" / source.name).is_file():
            wanted[target.parent / "surveys" / source.name] = read_bytes(design), "its survey"
    beside = target.with_name(SCHEMA)
    if not os.path.lexists(beside):
        wanted[beside] = schema, "the schema, for editors"
    elif not _has_content(beside, schema):
        warn(
            "this is not the schema of this version, and was left as it is",
            Location(str(beside)),
            code="old-schema",
        )
    return _write(target, wanted)


def _shipped(name: str) -> bytes:
    return (files("sbmlmicro.model") / name).read_bytes()


def _example(name: str) -> Path:
    examples = all_examples()
    for known, path in examples.items():
        if name.casefold() in (known.casefold(), path.name.casefold()):
            return path
    hint = did_you_mean(name, examples) or "`sbmlmicro new --list` names them"
    raise OptionError(f"there is no example `{name}`", hint=hint)


def _top_level(path: Path) -> dict[str, Node]:
    return read_tree(path).entries("the model")


def _data_files(model: Path) -> Iterator[str]:
    top = _top_level(model)
    tables = top["tables"].entries("`tables`").values() if "tables" in top else ()
    for named in (top.get("population"), *tables):
        node = named.value.get("file") if named and isinstance(named.value, dict) else named
        if node and isinstance(node.value, str) and (model.parent / node.value).is_file():
            yield node.value


def _has_content(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and read_bytes(path) == content


def _write(target: Path, wanted: dict[Path, tuple[bytes, str]]) -> dict[str, str]:
    """Write all the files or none. A data file that exists with the same bytes is left alone."""
    wanted = {p: each for p, each in wanted.items() if p == target or not _has_content(p, each[0])}
    if taken := next(filter(os.path.lexists, wanted), None):
        hint = "move it away, or choose another place"
        raise FileError("this file exists, and `new` never overwrites", Location(str(taken)), hint)
    with ExitStack() as stack:
        for path, (content, _) in wanted.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            stream = stack.enter_context(write_whole(path))
            stream.write(content)
            stream.flush()
    return {str(path): what for path, (_, what) in wanted.items()}
