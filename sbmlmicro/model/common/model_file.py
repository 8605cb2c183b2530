"""Open a model file, and read the top-level keys that both kinds of model have."""

from collections.abc import Collection

from sbmlmicro.base import limits
from sbmlmicro.base.codes import WARNING_CODES
from sbmlmicro.base.errors import UnsupportedError, allow, did_you_mean
from sbmlmicro.base.files import PathLike, decode, read_bytes
from sbmlmicro.model.common.nodes import Node, from_yaml
from sbmlmicro.model.common.parts import FORMAT


def read_tree(path: PathLike) -> Node:
    return from_yaml(decode(read_bytes(path, limits.MODEL_FILE_BYTES), str(path)), str(path))


def is_flow_model(root: Node) -> bool:
    return not root.entries("a model file").keys().isdisjoint(["species", "interactions"])


def check_format(root: Node) -> None:
    node = root.entries("a model file").get("format")
    if node and node.text("`format`") != str(FORMAT):
        message = f"the file has format {node.value}, and this version reads format {FORMAT}"
        raise UnsupportedError(message, node.where, "upgrade sbmlmicro")


def read_allow(node: Node) -> tuple[str, ...]:
    """Read `allow` and apply it at once, since reading the rest of the file may warn."""
    codes = tuple(item.text("a warning's code") for item in node.items("`allow`"))
    for item, code in zip(node.items("`allow`"), codes, strict=True):
        if code not in WARNING_CODES:
            hint = did_you_mean(code, WARNING_CODES) or "a warning shows its code in brackets"
            item.fail(f"no warning has the code `{code}`", hint, code="unknown-name")
    allow(codes)
    return codes


def read_notes(node: Node, declared: Collection[str]) -> dict[str, str]:
    notes = node.entries("`notes`")
    for name, entry in notes.items():
        if name not in declared:
            entry.fail(
                f"a note on the unknown name `{name}`",
                did_you_mean(name, declared),
                code="unknown-name",
            )
    return {name: entry.text("a note") for name, entry in notes.items()}
