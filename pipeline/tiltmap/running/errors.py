"""The error that a cluster's set-up raises."""

from tiltmap.errors import InputError


class ClusterError(InputError):
    """A fault of the machines and not of the data, so the finished tiles stay good."""
