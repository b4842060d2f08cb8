"""The fonts that come with the product's libraries, so that documents look the same on every machine."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path


def _japanese() -> list[Path]:
    """Found without importing the package, which would change Matplotlib's settings for everyone."""
    package = find_spec("matplotlib_fontja")
    return sorted(Path(package.origin).parent.rglob("*.ttf")) if package and package.origin else []


def folders() -> list[str]:
    from matplotlib import get_data_path

    return [str(Path(get_data_path(), "fonts", "ttf")), *(str(font.parent) for font in _japanese())]


@cache
def figure_fonts() -> dict[str, frozenset[str]]:
    """The characters of Matplotlib's own font, and of the Japanese one in the `documents` extra."""
    from matplotlib import font_manager

    for path in _japanese():
        font_manager.fontManager.addfont(path)
    found = map(font_manager.get_font, [Path(folders()[0], "DejaVuSans.ttf"), *_japanese()])
    return {font.family_name: frozenset(map(chr, font.get_charmap())) for font in found}


def installed_for(characters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Fonts of this machine that have some of the characters, and the characters that none has."""
    from matplotlib import font_manager

    families = []
    for entry in font_manager.fontManager.ttflist:
        if characters and "Last Resort" not in entry.name and Path(entry.fname).is_file():
            font = font_manager.get_font(entry.fname)
            if had := {character for character in characters if font.get_char_index(ord(character))}:
                families.append(entry.name)
                characters -= had
    return families, characters
