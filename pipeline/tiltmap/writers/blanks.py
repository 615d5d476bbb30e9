"""Seas, masks and missing months are whole maps of NaN, which need no room."""

import math

import numpy as np


def is_blank(values: np.ndarray) -> bool:
    return values.dtype.kind == "f" and math.isnan(values.flat[0]) and bool(np.isnan(values).all())
