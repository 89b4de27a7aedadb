"""Fonts for names in any script. Matplotlib's own has no Chinese, for one."""

import contextlib
import warnings

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...base.errors import warn


def find_fonts(figure: Figure) -> None:
    """Fall back on the installed fonts that have the figure's letters, or say that none has."""
    ticks = [label for a in figure.axes for label in (*a.get_xticklabels(), *a.get_yticklabels())]
    texts = [text for text in [*ticks, *figure.findobj(Text)] if isinstance(text, Text)]
    letters = {letter for text in texts for letter in text.get_text() if not letter.isspace()}
    missing, families = letters - _among(letters, font_manager.findfont("sans")), []
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name) * bool(
        missing
    ):
        if "Last Resort" not in font.name and (found := _among(missing, font.fname)):
            missing -= found
            families.append(font.name)
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        warnings.filterwarnings("ignore", "Glyph .* missing from|.* does not support .* natively")
        warn(
            f"No installed font has {''.join(sorted(missing)[:8])}, so a PNG or PDF shows boxes "
            "there; use the SVG, or install a font such as Noto Sans for that script."
        )


def _among(letters: set[str], file: str) -> set[str]:
    with contextlib.suppress(OSError, RuntimeError):  # it is gone, or is one of pictures
        font = font_manager.get_font(file)
        return {letter for letter in letters if font.get_char_index(ord(letter))}
    return set()
