"""The look that all figures share, with users' text drawn as it was typed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import matplotlib.style
from matplotlib.font_manager import fontManager

from tiltmap.writers.language import FONT_FAMILY, FONT_FILES

INK, MUTED, RULE = "#1f2429", "#59626b", "#c9ced3"
ACCENT, SUN, WASH = "#14607a", "#eda93c", "#f1f4f6"
DPI = 200

# DejaVu Sans comes with matplotlib and has Greek and Cyrillic. The rest add Asian scripts.
_FALLBACK_FONTS = (
    "DejaVu Sans", "Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai", "Microsoft YaHei",
    "Nirmala UI", "Arial Unicode MS",
)  # fmt: skip


@cache
def font_families() -> list[str]:
    """The bundled typeface, then those installed that have letters which it lacks."""
    installed = set(fontManager.get_font_names())
    return [FONT_FAMILY, *(font for font in _FALLBACK_FONTS if font in installed)]


@contextmanager
def bundled_font() -> Iterator[None]:
    """Matplotlib falls back only among fonts that it lists, so ours is listed for this long."""
    count = len(fontManager.ttflist)
    for path in FONT_FILES.values():
        fontManager.addfont(path)
    ours = fontManager.ttflist[count:]
    try:
        yield
    finally:
        for entry in ours:
            fontManager.ttflist.remove(entry)


@contextmanager
def report_style() -> Iterator[None]:
    """Make and save figures inside this. It is also a decorator: `@report_style()`.

    A `$` is then a dollar sign, whatever the user's matplotlibrc says. Matplotlib itself joins
    Arabic letters and sets them from right to left.
    """
    settings = {
        "text.parse_math": False,
        "font.family": font_families(),
        "pdf.fonttype": 42,  # TrueType, whose text can be searched and copied.
        "font.size": 8,
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": MUTED,
        "axes.linewidth": 0.5,
        "grid.color": RULE,
        "grid.linewidth": 0.4,
        "legend.frameon": False,
        "savefig.dpi": DPI,
    }
    for axis in ("xtick", "ytick"):
        settings |= {f"{axis}.color": MUTED, f"{axis}.major.width": 0.5, f"{axis}.major.size": 2}
    with bundled_font(), matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which needs no warning for each use.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield
