"""The look that all figures share, with users' text drawn as it was typed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.font_manager import fontManager

INK, MUTED, RULE = "#1f2429", "#59626b", "#c9ced3"
DPI = 200

# DejaVu Sans comes with matplotlib and has Arabic. These add Asian scripts, if installed.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai", "Microsoft YaHei",
    "Nirmala UI", "Arial Unicode MS",
)  # fmt: skip


@contextmanager
def report_style() -> Iterator[None]:
    """Make and save figures inside this. It is also a decorator: `@report_style()`.

    A `$` is then a dollar sign, whatever the user's matplotlibrc says. Matplotlib itself joins
    Arabic letters and sets them from right to left.
    """
    installed = set(fontManager.get_font_names())
    settings = {
        "text.parse_math": False,
        "font.family": ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)],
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
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which needs no warning for each use.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield
