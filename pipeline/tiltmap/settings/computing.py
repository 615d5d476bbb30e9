"""Settings for where the work runs: local threads, or a Dask cluster."""

from tiltmap.settings.base import Settings, option


class ComputeSettings(Settings):
    workers: int | None = option(None, "Local threads. Default: one a core.", "N", ge=1)
    scheduler: str | None = option(None, "Address of a running Dask scheduler.", "ADDRESS")
