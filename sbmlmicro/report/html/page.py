"""Assemble sections into one self-contained HTML file."""

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files

from sbmlmicro.report.markup import Content, Markup, markup, tag

_SCRIPTS = ("scales.js", "figure.js", "chart.js", "page.js")


@dataclass(frozen=True)
class Section:
    """A titled section. It is left out of the page if it has no content."""

    title: str
    content: Markup

    @property
    def anchor(self) -> str:
        return "-".join(self.title.lower().split())


def section(title: str, *content: Content) -> Section:
    return Section(title, markup(*content))


def _asset(name: str) -> str:
    return (files("sbmlmicro.report.html") / "assets" / name).read_text("utf-8")


def page(title: str, lead: Content, sections: Iterable[Section]) -> bytes:
    shown = [each for each in sections if each.content]
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser itself then refuses every request, and every script but ours.
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    policy += f"; script-src 'sha256-{digest}'"
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", title),
        tag("style", Markup(_asset("page.css"))),
    )
    body = (
        tag("header", tag("h1", title), lead),
        tag("nav", [tag("a", each.title, href=f"#{each.anchor}") for each in shown]),
        tag("main", [tag("section", tag("h2", s.title), s.content, id=s.anchor) for s in shown]),
        tag("script", Markup(script)),
    )
    whole = tag("html", tag("head", head), tag("body", body), lang="en")
    return f"<!DOCTYPE html>\n{whole}\n".encode()
