"""Colour scales: perceptually uniform, safe for colour-blind readers, the same in every format."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from tiltmap.vocabulary import MONTH_NAMES

SKY_COLOURS = {
    "clear": "#e69f00",
    "semi_cloudy": "#009e73",
    "cloudy": "#56b4e9",
    "all_sky": "#1b1b1b",
}
"""For lines in charts, from Okabe and Ito's palette."""

# A matplotlib colormap and the part of it to use. The darkest ends would hide borders and names.
Ramp = tuple[str, float, float]
_DIVERGING: Ramp = ("PuOr", 0.85, 0.15)
_OTHER_WAY: Ramp = ("OrRd", 0.35, 0.95)
"""For negative tilts."""
_MONTHS: Ramp = ("turbo", 0.0, 1.0)
_CYCLIC: Ramp = ("twilight", 0.25, 1.25)


class _Style(NamedTuple):
    ramp: Ramp
    least_span: float = 0.0
    """The whole range of colours over a smaller difference would make much of nothing."""
    from_zero: bool = False


_STYLES = {
    "tilt": _Style(("viridis", 1.0, 0.12), 6),
    "gain": _Style(("YlGn", 0.03, 0.85), 5),
    "loss": _Style(("OrRd", 0.02, 0.85), 5, from_zero=True),
    "coverage": _Style(("viridis", 0.12, 1.0), 1, from_zero=True),
    "sky": _Style(("viridis", 1.0, 0.12), 1, from_zero=True),
    "usable": _Style(("Greens", 0.05, 0.85)),
    "excluded": _Style(("Reds", 0.05, 0.85)),
    "selected": _Style(("RdPu", 0.02, 0.9), from_zero=True),
    "capacity": _Style(("PuBuGn", 0.15, 0.95), from_zero=True),
    "generation": _Style(("YlOrBr", 0.04, 0.78), from_zero=True),
    "elevation": _Style(("gist_earth", 0.45, 0.98), 100),
    "slope": _Style(("YlOrBr", 0.02, 0.85), 10, from_zero=True),
    "tilt_spread": _Style(("BuPu", 0.05, 0.8), 8, from_zero=True),
    "tilt_annual_sd": _Style(("BuPu", 0.05, 0.8), 5, from_zero=True),
    "poa_annual_sd": _Style(("BuPu", 0.05, 0.8), from_zero=True),
}
_ENERGY = _Style(("YlOrBr", 0.04, 0.78))
_LEAST_RELATIVE_SPAN = 0.1
_CLASSES = 15
_WIDENING = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 125, 150, 200, 300, 500)


@dataclass(frozen=True)
class ColourScale:
    """Classes between round numbers, of equal width unless made by `widening`."""

    levels: tuple[float, ...]
    ramp: Ramp
    open_top: bool = False
    """Whether some values lie above the last level."""
    compass: bool = False
    """Whether values are directions, so that a level of -10 stands for 350."""
    open_bottom: bool = False
    names: tuple[str, ...] = ()
    """Of the classes, in English, where the values stand for kinds and not for amounts."""

    @property
    def low(self) -> float:
        return self.levels[0]

    @property
    def high(self) -> float:
        return self.levels[-1]

    def palette(self) -> list[str]:
        """A hex colour for each class, from low to high."""
        count = len(self.levels) - 1
        if self.ramp != _STYLES["tilt"].ramp or self.low >= 0:
            return list(_palette(self.ramp, count))
        # Both ways deepen from flat at the same rate.
        reach, behind = max(-self.low, self.high), round(count * self.low / (self.low - self.high))
        back = _palette(_part(_OTHER_WAY, -self.low / reach), behind)
        return [*back[::-1], *_palette(_part(self.ramp, self.high / reach), count - behind)]

    def place(self, values: ArrayLike) -> NDArray[np.floating]:
        """Values as they lie on the scale: directions are turned to be near its middle."""
        if not self.compass:
            return np.asarray(values)
        return _around(np.asarray(values), (self.low + self.high) / 2)

    def widening(self) -> Self:
        """For gains and losses that run from nothing to far more: narrow classes first."""
        least = {_STYLES["gain"].ramp: 40, _STYLES["loss"].ramp: 20}.get(self.ramp, np.inf)
        if self.low != 0 or self.high < least:
            return self
        if self.high > _WIDENING[-1]:
            return replace(self, levels=_WIDENING, open_top=True)
        lower = [level for level in _WIDENING if level < 0.9 * self.high]
        return replace(self, levels=(*lower, self.high))

    def in_steps_of(self, step: float) -> Self:
        """For tilts, which end at 90°."""
        first, last = np.floor(max(self.low, -90) / step), np.ceil(min(self.high, 90) / step)
        return replace(self, levels=tuple((np.arange(first, last + 1) * step).tolist()))

    def label(self, level: float) -> str:
        return f"{level % 360 if self.compass else level + 0.0:,.10g}".replace("-", "−")


def scale_for(name: str, values: ArrayLike) -> ColourScale:
    """The scale for a variable, whose name begins with its quantity, such as tilt or gain.

    Pass the values of every sky and period, so that their maps can be compared. A sample will do.
    Any other name is coloured as energy.
    """
    kind = name.partition("_")[0]
    ramp, least_span, from_zero = _STYLES.get(name.removesuffix("_total")) or _STYLES.get(
        kind, _ENERGY
    )
    known = np.asarray(values)
    known = known[np.isfinite(known)]
    if name == "worst_month":
        months = tuple(month[:3] for month in MONTH_NAMES)
        return ColourScale(tuple(np.arange(0.5, 13).tolist()), _MONTHS, names=months)
    if kind in ("coverage", "sky", "usable", "excluded") or not known.size:
        in_percent = known.max(initial=0) > 1.001
        return ColourScale(_levels(0, 100 if in_percent else 1), ramp)
    if kind in ("azimuth", "aspect"):
        return _compass_scale(known)
    low, high = round(float(known.min()), 2), round(float(known.max()), 2)
    top = min(high, _outlier_fence(known)) if kind == "gain" else high
    least_span = least_span or max(_LEAST_RELATIVE_SPAN * abs(high), 0.1)
    signed = kind in ("tilt", "gain", "loss")
    if kind == "tilt" and low < 0:
        levels = _levels(low, max(top, low + least_span, 0))
    elif signed and -low > max(top, least_span) / 10:
        reach = max(-low, top, least_span)
        levels, ramp = _levels(-reach, reach), _DIVERGING
    else:
        low = 0 if from_zero or (signed and high < least_span) else max(low, 0) if signed else low
        levels = _levels(low, max(top, low + least_span))
    return ColourScale(levels, ramp, open_top=high > levels[-1])


def _part(ramp: Ramp, share: float) -> Ramp:
    name, first, last = ramp
    return name, first, first + share * (last - first)


@cache
def _palette(ramp: Ramp, count: int) -> tuple[str, ...]:
    name, first, last = ramp
    shares = np.linspace(first, last, 2 * count + 1)[1::2]
    if ramp == _DIVERGING:  # Its pale grey middle would pass for land with no result.
        shares += 0.09 * np.sign(shares - 0.5)
    return tuple(to_hex(colour) for colour in colormaps[name](shares % 1))


def robust_scale_for(name: str, values: ArrayLike) -> ColourScale:
    """A scale that leaves out the hundredth at either end, where gullies would stretch it."""
    known = np.asarray(values)
    known = known[np.isfinite(known)]
    if not known.size or scale_for(name, known).compass:
        return scale_for(name, known)
    scale = scale_for(name, known.clip(*np.percentile(known, [1, 99])))
    return replace(
        scale, open_top=known.max() > scale.high, open_bottom=known.min() < scale.low - 0.05
    )


def _outlier_fence(gains: NDArray[np.floating]) -> float:
    """Near polar night, gains of thousands of percent would leave one colour for all the rest."""
    lower, upper = np.percentile(gains, [25, 75])
    return max(float(upper + 3 * (upper - lower)), 150.0)


def _compass_scale(azimuths: NDArray[np.floating]) -> ColourScale:
    for centre in (180, 0):
        reach = max(float(np.abs(_around(azimuths, centre) - centre).max()), 5)
        if reach <= 90:
            levels = tuple(centre + level for level in _levels(-reach, reach))
            return ColourScale(levels, _DIVERGING, compass=True)
    return ColourScale(tuple(np.arange(-15.0, 346, 30).tolist()), _CYCLIC, compass=True)


def _around(directions: NDArray[np.floating], centre: float) -> NDArray[np.floating]:
    return (directions - centre + 180) % 360 + centre - 180


def _levels(low: float, high: float) -> tuple[float, ...]:
    ticks = MaxNLocator(_CLASSES, steps=[1, 2, 5, 10]).tick_values(low, high)
    return tuple(np.round(ticks, 6).tolist())
