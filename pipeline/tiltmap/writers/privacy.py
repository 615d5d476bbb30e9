"""Keeps the user's folders out of the files that are made to be passed on."""

import re
from pathlib import PurePath

import xarray as xr

_PROSE = ("source", "credit", "assumptions", "warnings")
_WORD_START = r"(?<![^\s('\"])"
# A file is named as it was typed, which a link can make differ from its path among the inputs.
_ANY_FOLDER = r"(?:[A-Za-z]:)?[\\/](?:\S+[\\/])"


def without_folders(result: xr.Dataset) -> xr.Dataset:
    """The result with `/home/me/my data/a.nc` as `a.nc` in the attributes that readers see."""
    inputs = map(PurePath, result.attrs.get("inputs", "").splitlines())
    # Only the inputs can tell where a folder with spaces in its name ends.
    folders = {str(folder) for path in inputs for folder in path.parents if folder.name}
    known = [rf"{re.escape(folder)}[\\/]" for folder in sorted(folders, key=len, reverse=True)]
    leading = re.compile(f"{_WORD_START}(?:{'|'.join([*known, _ANY_FOLDER])})")
    return result.assign_attrs(
        {key: leading.sub("", result.attrs[key]) for key in _PROSE if key in result.attrs}
    )
