"""What the parsers of cells share."""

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
    seen: dict[str, int] = {}
    codes = [seen.setdefault(cell, len(seen)) for cell in cells]
    return list(seen), np.array(codes, dtype=np.intp)
