"""Settings for where the work runs: local threads, or a Dask cluster."""

import datetime
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ByteSize, field_validator, model_validator

from tiltmap.errors import InputError
from tiltmap.settings.base import Settings, choose, one_or_many, option, within

CLUSTER_KINDS = ("local", "slurm", "pbs")
MAX_WORKERS = 4096
_LOCAL_KEYS = {"kind", "cores", "processes", "memory", "dashboard", "local_directory"}
_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?(\[[0-9a-fA-F:.]+\]|[\w.-]+):(?P<port>\d{1,5})")
_Lines = Annotated[tuple[str, ...], one_or_many(str)]


class ClusterSettings(Settings):
    """The `[cluster]` table: the workers to start. A local cluster is like one job."""

    kind: Literal["local", "slurm", "pbs"] = option("local", "Where the workers start.")
    cores: int | None = option(None, "Cores of each job.", ge=1, le=MAX_WORKERS)
    processes: int | None = option(None, "Worker processes that share a job's cores.", ge=1)
    memory: ByteSize | None = option(None, "Memory of each job.")
    dashboard: int | None = option(None, "Loopback port for Dask's dashboard.", ge=1, le=65535)
    local_directory: str | None = option(None, "Folder for the workers' temporary files.")
    jobs: int = option(1, "Jobs to submit.", ge=1, le=MAX_WORKERS)
    walltime: str = option("01:00:00", "Time limit of each job.")
    queue: str | None = option(None, "Queue or partition.")
    account: str | None = option(None, "Account to charge.")
    interface: str | None = option(None, "Network interface that joins this machine to the nodes.")
    python: Path | None = option(None, "Python that has tiltmap on the nodes.")
    logs: Path = option(Path("tiltmap-logs"), "Folder for the jobs' logs.")
    directives: _Lines = option((), "Further #SBATCH or #PBS options.")
    setup: _Lines = option((), "Shell commands that a job runs first.")

    @field_validator("kind", mode="before")
    @classmethod
    def _check_kind(cls, kind: Any) -> Any:
        return choose([str(kind)], CLUSTER_KINDS)[0]

    @field_validator("memory", mode="before")
    @classmethod
    def _need_unit(cls, memory: Any) -> Any:
        # Slurm's own "16G" is in binary units.
        size = re.fullmatch(r"([\d.]+) *([MGT])(i?B)?", str(memory).strip(), re.IGNORECASE)
        if not size or not size[1].strip("0."):
            raise ValueError('give an amount with its unit, such as "16GB"')
        return f"{size[1]}{size[2]}{size[3] or 'iB'}"

    @field_validator("walltime", mode="before")
    @classmethod
    def _check_walltime(cls, limit: Any) -> Any:
        # TOML reads an unquoted 02:00:00 as a time of day.
        text = limit.isoformat("seconds") if isinstance(limit, datetime.time) else str(limit)
        # Shorter forms are refused, as "30" is minutes to Slurm and seconds to PBS.
        parts = re.fullmatch(r"(?:(\d{1,3})-)?(\d{1,4}):([0-5]\d:[0-5]\d)", text)
        if not parts:
            raise ValueError('write it as hours, minutes and seconds, such as "02:30:00"')
        return f"{24 * int(parts[1] or 0) + int(parts[2]):02}:{parts[3]}"

    @field_validator("queue", "account", "interface")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not re.fullmatch(r"[\w@][\w.,@:+/-]*", name):
            raise ValueError("a name for a job script has only letters, digits and . , @ : + / - _")
        return name

    @field_validator("logs")
    @classmethod
    def _check_logs(cls, folder: Path) -> Path:
        if not str(folder).isprintable() or set(folder.as_posix()) & set('"\\%$`'):
            raise ValueError('batch systems misread a log folder with " \\ % $ ` or a line break')
        return folder

    @field_validator("local_directory", mode="before")
    @classmethod
    def _check_directory(cls, folder: Any) -> str | None:
        if folder is not None and not (
            str(folder).startswith(("/", "$")) or Path(str(folder)).anchor
        ):
            raise ValueError('give a whole path on the nodes, such as "/scratch/$USER"')
        return folder and str(folder)

    @field_validator("directives")
    @classmethod
    def _check_directives(cls, directives: tuple[str, ...]) -> tuple[str, ...]:
        if not all(line.startswith("-") and line.isprintable() for line in directives):
            raise ValueError('each is one option on one line, such as "--qos=short"')
        return directives

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.kind == "local" and (unused := sorted(self.model_fields_set - _LOCAL_KEYS)):
            raise ValueError(f'{unused[0]} is for batch jobs. Set kind = "slurm" or "pbs"')
        if self.kind != "local" and not (self.cores and self.memory):
            raise ValueError('give the size of each job, such as cores = 8 and memory = "16GB"')
        if self.cores and self.processes and self.cores % self.processes:
            raise ValueError(f"{self.processes} processes cannot share {self.cores} cores evenly")
        return self


class ComputeSettings(Settings):
    workers: int | None = option(
        None, "Local threads. Default: one a core.", "N", ge=1, le=MAX_WORKERS
    )
    scheduler: str | None = option(None, "Address of a running Dask scheduler.", "ADDRESS")
    cluster: ClusterSettings | None = option(None, "Worker processes or batch jobs to start.")

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        table = values.get("cluster")
        if table is None or isinstance(table, ClusterSettings):
            return super().of(values)
        if not isinstance(table, Mapping):
            raise InputError('cluster must be a table: [cluster], then kind = "local" below it.')
        with within("In [cluster]"):
            cluster = ClusterSettings.of(table)
        return super().of({**values, "cluster": cluster})

    @field_validator("scheduler")
    @classmethod
    def _check_address(cls, address: str) -> str:
        parts = _ADDRESS.fullmatch(address.strip().rstrip("/"))
        if not parts or not 1 <= int(parts["port"]) <= 65535:
            raise ValueError("give it as `dask scheduler` prints it, such as tcp://127.0.0.1:8786")
        return parts[0]

    @model_validator(mode="after")
    def _check_one_place(self) -> Self:
        given = [name for name, value in self if value is not None]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both say where to compute. Give one")
        return self
