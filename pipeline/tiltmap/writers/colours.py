"""Colour scales: perceptually uniform, safe for colour-blind readers, the same in every format."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

SKY_COLOURS = {
    "clear": "#e69f00",
    "semi_cloudy": "#009e73",
    "cloudy": "#56b4e9",
    "all_sky": "#1b1b1b",
}
"""For lines in charts, from Okabe and Ito's palette."""

# A matplotlib colormap and the part of it to use. The darkest ends would hide borders and names.
Ramp = tuple[str, float, float]
_RAMPS: dict[str, Ramp] = {
    "tilt": ("viridis", 1.0, 0.12),
    "gain": ("magma", 1.0, 0.25),
    "loss": ("magma", 1.0, 0.25),
    "coverage": ("viridis", 0.12, 1.0),
    "sky": ("viridis", 1.0, 0.12),
}
_IRRADIATION: Ramp = ("plasma", 0.08, 1.0)
_DIVERGING: Ramp = ("PuOr", 0.85, 0.15)
_CYCLIC: Ramp = ("twilight", 0.25, 1.25)
_CLASSES = 14
_WIDENING = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500)


@dataclass(frozen=True)
class Scale:
    """Classes between round numbers, of equal width unless made by `widening`."""

    levels: tuple[float, ...]
    ramp: Ramp
    open_top: bool = False
    """Whether some values lie above the last level."""
    compass: bool = False
    """Whether values are directions, so that a level of -10 stands for 350."""

    @property
    def low(self) -> float:
        return self.levels[0]

    @property
    def high(self) -> float:
        return self.levels[-1]

    def palette(self, count: int | None = None) -> list[str]:
        """Hex colours from low to high: one a class, or `count` for a smooth scale."""
        name, first, last = self.ramp
        count = count or len(self.levels) - 1
        shares = np.linspace(first, last, 2 * count + 1)[1::2]
        if self.ramp == _DIVERGING:  # Its pale grey middle would pass for land with no result.
            shares += 0.09 * np.sign(shares - 0.5)
        return [to_hex(colour) for colour in colormaps[name](shares % 1)]

    def place(self, values: ArrayLike) -> NDArray[np.floating]:
        """Values as they lie on the scale: directions are turned to be near its middle."""
        if not self.compass:
            return np.asarray(values)
        return _around(np.asarray(values), (self.low + self.high) / 2)

    def widening(self) -> Self:
        """For gains that run from nothing in summer to far more in winter: narrow classes first."""
        if self.ramp != _RAMPS["gain"] or self.low != 0 or not 40 <= self.high <= _WIDENING[-1]:
            return self
        lower = [level for level in _WIDENING if level < 0.9 * self.high]
        return replace(self, levels=(*lower, self.high))

    def label(self, level: float) -> str:
        return f"{level % 360 if self.compass else level + 0.0:g}".replace("-", "−")


def scale_for(name: str, values: ArrayLike) -> Scale:
    """The scale for a variable, whose name begins with its quantity, such as tilt or gain.

    Pass the values of every sky and period, so that their maps can be compared. A sample will do.
    Any other name is coloured as radiation.
    """
    quantity = name.partition("_")[0]
    known = np.asarray(values)
    known = known[np.isfinite(known)]
    ramp = _RAMPS.get(quantity, _IRRADIATION)
    if quantity in ("coverage", "sky") or not known.size:
        return Scale(_levels(0, 1), ramp)
    if quantity == "azimuth":
        return _compass_scale(known)
    low, high = round(float(known.min()), 2), round(float(known.max()), 2)
    top = min(high, _fence(known)) if quantity == "gain" else high
    if low < 0 < top and (quantity == "tilt" or -low > top / 10):
        levels, ramp = _levels(-max(-low, top), max(-low, top)), _DIVERGING
    else:
        # The whole range of colours over one degree of tilt would make much of nothing.
        levels = _levels(low, max(top, low + (5 if quantity == "tilt" else 0.1)))
    return Scale(levels, ramp, open_top=high > levels[-1])


def _fence(gains: NDArray[np.floating]) -> float:
    """Near polar night, gains of thousands of percent would leave one colour for all the rest."""
    lower, upper = np.percentile(gains, [25, 75])
    return max(float(upper + 3 * (upper - lower)), 150.0)


def _compass_scale(azimuths: NDArray[np.floating]) -> Scale:
    for centre in (180, 0):
        reach = max(float(np.abs(_around(azimuths, centre) - centre).max()), 5)
        if reach <= 90:
            levels = tuple(centre + level for level in _levels(-reach, reach))
            return Scale(levels, _DIVERGING, compass=True)
    return Scale(tuple(np.arange(-15.0, 346, 30).tolist()), _CYCLIC, compass=True)


def _around(directions: NDArray[np.floating], centre: float) -> NDArray[np.floating]:
    return (directions - centre + 180) % 360 + centre - 180


def _levels(low: float, high: float) -> tuple[float, ...]:
    ticks = MaxNLocator(_CLASSES, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    return tuple(np.round(ticks, 6).tolist())
