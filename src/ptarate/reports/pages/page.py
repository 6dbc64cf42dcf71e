"""What a report is made of. All text is escaped when the page is written."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import PIL.Image

from ptarate.base.files import write_text
from ptarate.reports.plot import Plot


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Flag:
    """A cell that needs the reader's eye."""

    text: str


@dataclass(frozen=True)
class Link:
    text: str
    href: str


@dataclass(frozen=True)
class Table:
    """A cell is text, a number, None, or a `Code`, `Flag` or `Link`."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Image:
    """A saved figure, inside the page."""

    name: str
    caption: str
    data: str
    inches: float

    @classmethod
    def read(cls, png: Path) -> "Image":
        with PIL.Image.open(png) as image:
            caption, inches = image.info["Description"], image.width / image.info["dpi"][0]
        return cls(png.stem, caption, base64.b64encode(png.read_bytes()).decode(), inches)


# Text is a paragraph, and None is left out.
Block = str | Table | Code | Plot | Image | None


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    def saved(self, figures: Path) -> "Section":
        """With its plots written to that folder, and their images in their places."""
        blocks = [Image.read(b.save(figures)) if isinstance(b, Plot) else b for b in self.blocks if b]
        return Section(self.title, blocks)


@dataclass(frozen=True)
class Page:
    title: str
    verdict: str  # one or two words
    tone: str  # pass, fail or inconclusive
    opening: Sequence[str]  # the verdict in plain words
    sections: Sequence[Section | None]

    def write(self, path: Path) -> Path:
        """Write the page, and each of its plots under `figures/` beside it."""
        saved = (section.saved(path.parent / "figures") for section in filter(None, self.sections))
        sections = [section for section in saved if section.blocks]
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters |= {"kind": lambda value: type(value).__name__, "shown": shown}
        write_text(path, environment.get_template("page.html").render(page=self, sections=sections))
        return path


def shown(value: Any) -> str:
    """A cell as text; a number to four digits."""
    if value is None or value != value:
        return "–"
    if isinstance(value, float):
        return (f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}").replace("-", "−")
    return str(value)
