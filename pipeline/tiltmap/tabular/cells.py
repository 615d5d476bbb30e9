"""What the parsers of cells share."""

from itertools import count

import numpy as np

TEXT = np.dtypes.StringDType()
Cells = np.ndarray
"""An array of `TEXT`, which holds a short cell in 16 bytes."""


class CellError(ValueError):
    """A cell that cannot be read. `problem` continues a sentence that begins with the cell."""

    def __init__(self, cell: str, problem: str) -> None:
        super().__init__(f"'{cell}' {problem}")
        self.cell = cell
        self.problem = problem


def distinct(cells: list[str]) -> tuple[list[str], np.ndarray]:
    """The distinct cells in order of appearance, and each cell's index among them."""
    seen = dict(zip(dict.fromkeys(cells), count()))
    return list(seen), np.fromiter(map(seen.__getitem__, cells), np.intp, len(cells))
