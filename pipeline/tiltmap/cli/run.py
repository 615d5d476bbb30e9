"""`tiltmap run`."""

EXAMPLES = ""


def run() -> None:
    raise NotImplementedError
