"""The registry's own Markdown and pictures. HTML in it stays text."""

import base64
from pathlib import Path
from urllib.parse import unquote

from markupsafe import Markup

from oncoreg.errors import mistake

_PICTURES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".gif": "gif", ".webp": "webp", ".svg": "svg+xml"}


def data_address(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def picture(path: Path) -> str:
    if path.suffix.lower() not in _PICTURES:
        raise mistake(
            "not-a-picture",
            "{path} is not a picture. Name a file that ends in {endings}.",
            path=path,
            endings=", ".join(_PICTURES),
        )
    try:
        return data_address(path.read_bytes(), f"image/{_PICTURES[path.suffix.lower()]}")
    except OSError as error:
        raise mistake(
            "unreadable-picture",
            "The picture {path} cannot be read: {cause}. It must be a file: nothing comes from the network.",
            path=path,
            cause=error.strerror,
        ) from None


def as_html(markdown: str, folder: Path, level: int) -> Markup:
    """Its highest heading gets this `level`. Pictures are looked for from the `folder`."""
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(markdown)
    headings = [token for token in tokens if token.type.startswith("heading_")]
    highest = min((int(token.tag[1]) for token in headings), default=1)
    for token in headings:
        token.tag = f"h{min(int(token.tag[1]) - highest + level, 6)}"
    for image in (child for token in tokens for child in token.children or () if child.type == "image"):
        image.attrs["src"] = picture(folder / unquote(str(image.attrs["src"])))
    return Markup(parser.renderer.render(tokens, parser.options, {}))
