"""`tiltmap inspect`."""

EXAMPLES = ""


def inspect() -> None:
    raise NotImplementedError
