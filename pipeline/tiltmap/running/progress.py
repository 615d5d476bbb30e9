"""How a run tells of its progress, without knowing who listens."""


class Progress:
    """Shows nothing. The command line has subclasses that do."""

    def step(self, stage: str, done: float, total: int = 1) -> None:
        """`done` of the `total` parts of `stage` are finished."""

    def note(self, text: str) -> None:
        """Something that the user would want to know while waiting."""
