"""`tiltmap site`."""

EXAMPLES = ""


def site() -> None:
    raise NotImplementedError
