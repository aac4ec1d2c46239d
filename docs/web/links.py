"""Check that a built site is whole, and needs no network."""

from __future__ import annotations

from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    """The anchors on a page, the links from it, and the files that a browser fetches to show it."""

    def __init__(self, path: Path):
        super().__init__()
        self.anchors: set[str] = {""}
        self.links: list[str] = []
        self.fetched: list[str] = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src", "data-frames"):
                (self.links if tag == "a" else self.fetched).append(value)


def faults(site: Path) -> list[str]:
    """Links that lead nowhere, and anything that a page would need the network for."""
    read, found = cache(Page), []
    for path in sorted(site.rglob("*.html")):
        if path.relative_to(site).parts[0].startswith("_"):
            continue
        page = read(path)
        for address in page.links + page.fetched:
            parts = urlsplit(address)
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if parts.scheme or parts.netloc:
                if parts.netloc and address in page.fetched:
                    found.append(f"{path.relative_to(site)} needs the network for {address}")
            elif not target.exists() or (
                parts.fragment and unquote(parts.fragment) not in read(target).anchors
            ):
                found.append(f"{path.relative_to(site)} has a broken link to {address}")
    return found
