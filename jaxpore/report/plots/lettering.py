"""Users' text in pages and figures: it is shown as it is, and never taken for markup or a formula."""

from functools import cache

from matplotlib import font_manager
from matplotlib.text import Text

from jaxpore.core.formatting import printable

_LONGEST_NAME = 36


def short(name: str) -> str:
    """A name that fits a legend. Names of files often differ only at their ends, so both ends stay."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _has(font: str, letter: str) -> bool:
    try:
        return font_manager.get_font(font).get_char_index(ord(letter)) != 0
    except (OSError, RuntimeError):  # matplotlib's list can name a font that is gone or broken
        return False


@cache
def _family_with(letter: str) -> str | None:
    """An installed family that has `letter`; matplotlib's own comes first."""
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    upright.sort(key=lambda font: (font.name != "DejaVu Sans", "Sans" not in font.name, font.name))
    regular = (font for font in upright if font.weight == 400 and "Last Resort" not in font.name)
    return next((font.name for font in regular if _has(font.fname, letter)), None)


def as_text(label: Text) -> None:
    """Make a title or an entry of a legend literal, in fonts that have its letters.

    A letter that no installed font has is written as its code, since empty boxes would all look alike.
    """
    text = printable(label.get_text())
    families = {letter: _family_with(letter) for letter in text if not letter.isascii()}
    label.set(
        text="".join(letter if families.get(letter, True) else ascii(letter)[1:-1] for letter in text),
        fontfamily=list(dict.fromkeys([*label.get_fontfamily(), *filter(None, families.values())])),
        parse_math=False,
        usetex=False,
    )
