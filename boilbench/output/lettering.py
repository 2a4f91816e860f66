"""Fonts for the letters of a user's labels that matplotlib's own lacks, such as Chinese ones."""

import contextlib
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Matplotlib's font of placeholder boxes, which claims to have every letter.
_PLACEHOLDERS = "Last Resort"


def lend_letters(figure: "Figure") -> None:
    """Gives each text that needs it a second font of this computer's, and warns if there is none."""
    from matplotlib.font_manager import findfont
    from matplotlib.text import Text

    unknown = ""
    for text in (each for each in figure.findobj(Text) if not each.get_text().isascii()):
        own = findfont(text.get_fontproperties())
        if not (lacking := _lacking(own, text.get_text())):
            continue
        if family := _family_with(lacking):
            text.set_fontfamily([*text.get_fontfamily(), family])
        else:
            unknown += lacking
    if unknown:
        letters = "".join(dict.fromkeys(unknown))
        warnings.warn(f"No font on this computer has {letters}, so a figure shows boxes.", stacklevel=2)


def _lacking(font_file: str, letters: str) -> str:
    from matplotlib.font_manager import get_font

    font = get_font(font_file)
    return "".join(c for c in dict.fromkeys(letters) if c.isprintable() and not font.get_char_index(ord(c)))


@lru_cache
def _family_with(letters: str) -> str | None:
    from matplotlib.font_manager import fontManager

    upright = (font for font in fontManager.ttflist if font.style == "normal")
    for font in sorted(upright, key=lambda font: (font.weight not in (400, "normal"), font.name)):
        with contextlib.suppress(OSError, RuntimeError):  # A font may have been removed since it was listed.
            if not (font.name.startswith(_PLACEHOLDERS) or _lacking(font.fname, letters)):
                return font.name
    return None
