"""Plain text on paper: the bundled fonts, and breaking lines without losing a letter."""

import re
import unicodedata
from functools import lru_cache

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

import resources

REGULAR, BOLD = "Trackside", "Trackside-Bold"
_FONTS = {REGULAR: TTFont(REGULAR, resources.FONT), BOLD: TTFont(BOLD, resources.BOLD_FONT)}
for _font in _FONTS.values():
    pdfmetrics.registerFont(_font)
_GLYPHS = _FONTS[REGULAR].face.charToGlyph.keys() & _FONTS[BOLD].face.charToGlyph.keys()


def printable(line: str) -> str:
    """One line as it can be printed. A letter that the font lacks is given by its number, not dropped."""
    if line.isascii() and line.isprintable():
        return line
    return "".join(
        " " if c.isspace() else c if ord(c) in _GLYPHS and c >= " " else f"[U+{ord(c):04X}]"
        for c in unicodedata.normalize("NFC", line)
    )


@lru_cache(maxsize=8192)
def width_of(text: str, font: str, size: float) -> float:
    return _FONTS[font].stringWidth(text, size)


def _pieces(word: str, font: str, size: float, width: float) -> list[str]:
    """A word that is too wide breaks after a hyphen or a slash, and failing that anywhere."""
    if width_of(word, font, size) <= width:
        return [word]
    parts = re.split(r"(?<=\w[-/])", word)
    return [piece for part in parts for piece in (part if width_of(part, font, size) > width else [part])]


def wrap(text: str, font: str, size: float, width: float) -> list[str]:
    """Lines no wider than `width`, broken at spaces, or inside a word that is wider by itself."""
    lines = []
    for paragraph in text.splitlines() or [""]:
        line, used = "", 0.0
        # A check box stays with the word after it.
        for word in re.findall(r" +|(?:[☑☐] )?[^ ]+", printable(paragraph)):
            for piece in _pieces(word, font, size, width):
                needed = width_of(piece, font, size)
                if line and used + needed > width + 0.01:
                    lines.append(line.rstrip())
                    line, used = "", 0.0
                    if piece.isspace():
                        continue
                line, used = line + piece, used + needed
        lines.append(line)
    return lines


def shortened(text: str, font: str, size: float, width: float) -> str:
    """One line for a page's margin, of text that is given in full elsewhere."""
    first, *rest = wrap(" ".join(text[:400].split()), font, size, width - size)
    return f"{first}…" if rest else first
