"""Find installed fonts for the signs that matplotlib's own font lacks, such as 身高."""

import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

BOX = "□"


def choose_fonts(figure: Figure, *, warn: bool = True) -> None:
    """Give each text of a finished figure the fonts that it needs. No global setting changes.

    Signs that no installed font has become boxes, with one warning in place of matplotlib's many.
    """
    axes = [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]
    ticks = {axis: axis.get_majorticklabels() for axis in axes}  # this also writes their text
    lacking = {text: signs for text in figure.findobj(Text) if (signs := _lacking(text))}
    if not lacking:
        return
    families, absent = _covering(frozenset().union(*lacking.values()))
    boxes = dict.fromkeys(map(ord, absent), BOX)
    for text in lacking:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set_text(text.get_text().translate(boxes))
    for axis, labels in ticks.items():
        if any(lacking.get(label, set()) & absent for label in labels):
            # Drawing would otherwise write the labels again.
            axis.set_ticks(axis.get_majorticklocs(), [label.get_text() for label in labels])
    if absent and warn:
        warnings.warn(
            f"No installed font has the signs {''.join(sorted(absent))[:20]!r}, so the figure "
            "shows boxes. Install a font that has them, such as one of the Noto fonts, and "
            "restart Python; or rename the columns.",
            stacklevel=2,
        )


def _lacking(text: Text) -> set[str]:
    signs = {s for s in text.get_text() if not s.isascii() and unicodedata.category(s) != "Cf"}
    for family in text.get_fontfamily() if signs else ():
        signs -= _found_in(_file_of(family), signs)
    return signs


@lru_cache(maxsize=64)
def _covering(signs: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Few families that have these signs between them, and the signs that are left over."""
    families, left = _among_known(signs)
    if left:
        _learn_new_fonts()
        families, left = _among_known(signs)
    return families, left


def _among_known(signs: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    # Last Resort claims every sign, and draws a box for it.
    fonts = [
        font
        for font in fontManager.ttflist
        if "lastresort" not in font.name.lower().replace(" ", "")
    ]
    in_file = {path: _found_in(path, signs) for path in {font.fname for font in fonts}}
    names = {font.name for font in fonts if in_file[font.fname]}
    # A family is drawn from its regular face, which may have fewer signs than another.
    offers = {
        name: _found_in(_file_of(name), signs)
        for name in sorted(names, key=lambda name: ("Sans" not in name, "Mono" in name, name))
    }
    families = []
    while any(found & signs for found in offers.values()):
        families.append(max(offers, key=lambda name: len(offers[name] & signs)))
        signs -= offers[families[-1]]
    return families, signs


@cache
def _learn_new_fonts() -> None:
    """Matplotlib lists the fonts once, and never sees one that is installed later."""
    known = {font.fname for font in fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(Exception):  # a damaged or bitmap font raises all sorts
            fontManager.addfont(path)


def _file_of(family: str) -> str:
    try:
        return fontManager.findfont(FontProperties(family=[family]), fallback_to_default=False)
    except ValueError:
        return ""


def _found_in(path: str, signs: Iterable[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # removed since it was listed, or unreadable
        return set()
    return {sign for sign in signs if font.scalable and font.get_char_index(ord(sign))}
