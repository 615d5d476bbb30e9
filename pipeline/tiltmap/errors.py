"""The errors and warnings that tiltmap raises."""


class TiltmapError(Exception):
    """A failure that tiltmap can explain in one message."""


class InputError(TiltmapError, ValueError):
    """A fault in the input or the options, which the user can mend."""


class TiltmapWarning(UserWarning):
    """Something doubtful that did not stop the work."""
