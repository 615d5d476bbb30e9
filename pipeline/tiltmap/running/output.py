"""`write`: from a result to a folder of files."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Unpack

import xarray as xr

from tiltmap.errors import InputError, TiltmapError
from tiltmap.geography.overlays import read_overlays, with_builtin
from tiltmap.geography.shapes import Overlays
from tiltmap.potential.variables import land_of, with_selection
from tiltmap.running.disk import reason, writing_to
from tiltmap.running.filling import Filler
from tiltmap.running.folder import OutputFolder, claim
from tiltmap.running.identity import holds, overlays_token, recipe_of, result_token
from tiltmap.running.manifest import Identity
from tiltmap.running.own_roofs import on_own_roofs
from tiltmap.running.progress import Progress
from tiltmap.running.result_checks import check_variables, restore_form, validate_result
from tiltmap.running.schedulers import computing, local_threads
from tiltmap.running.tiles import tiled
from tiltmap.settings.base import did_you_mean, with_keywords
from tiltmap.settings.computing import ComputeSettings
from tiltmap.settings.config import own_values
from tiltmap.settings.keywords import WriteKeywords
from tiltmap.settings.writing import WriteSettings
from tiltmap.sources.listing import list_behind, on_grid
from tiltmap.vocabulary import RESULT_FILES
from tiltmap.writers.file_names import without_folders
from tiltmap.writers.formats import in_order, writer_for
from tiltmap.writers.index import write_index
from tiltmap.writers.language import load_language
from tiltmap.writers.layers import check_layers


@with_keywords(WriteSettings, ComputeSettings)
def write(
    result: xr.Dataset,
    out: str | os.PathLike[str] = "outputs",
    *,
    encoding: str | None = None,
    **settings: Unpack[WriteKeywords],
) -> list[Path]:
    """Compute a result once, and write it as maps, tables and rasters.

    The files appear whole or not at all, and the same call resumes after an interruption. Without
    `workers`, `scheduler` or `cluster`, the active Dask client or scheduler computes. Calls from
    several threads take turns.

    Args:
        result: What `optimize` returns, a selection of it, or a `tiltmap.nc` opened with xarray.
        out: The folder to write to. It is made if need be.
        encoding: The text encoding of the `sites` table, where it cannot be detected.

    Returns:
        The paths of the files written.

    Raises:
        InputError: For a faulty setting or input, or a folder that holds another result.
        TiltmapError: If the disk is full or the cluster is lost.
    """
    known = [*WriteSettings.model_fields, *ComputeSettings.model_fields]
    for key in settings:
        if key not in known:
            raise InputError(f"Unknown setting '{key}'.{did_you_mean(key, known)}")
    writing = WriteSettings.of(own_values(WriteSettings, settings) | {"out": out})
    where = ComputeSettings.of(own_values(ComputeSettings, settings))
    overlays = read_overlays(writing, encoding)
    with claim(writing.out) as folder:
        run = Run(folder, overlays, writing, where)
        with run.written(result) as (files, _):
            return files


@dataclass(frozen=True)
class Run:
    """The way of one result into a folder that has been claimed."""

    folder: OutputFolder
    overlays: Overlays
    writing: WriteSettings
    where: ComputeSettings
    progress: Progress = field(default_factory=Progress)

    @contextmanager
    def written(self, result: xr.Dataset) -> Iterator[tuple[list[Path], xr.Dataset]]:
        """Publish `result`. Gives its files, and its values, which last as long as the block."""
        whole = restore_form(result)
        check_variables(whole, self.writing.formats)
        check_layers(whole, self.writing)
        load_language(self.writing.language)
        overlays, token = with_builtin(self.overlays, self.writing, whole), result_token(whole)
        identity = Identity(self._identity(whole, token, overlays), recipe_of(whole, overlays))
        known = [RESULT_FILES[name] for name in self.writing.formats if name in RESULT_FILES]
        with writing_to(self.folder.path):
            self.folder.check(identity, self.writing.overwrite, known)
        roofs = on_own_roofs(whole, overlays)
        with ExitStack() as stack:
            inputs = whole.attrs.get("inputs", "")
            start = cache(lambda: stack.enter_context(computing(self.where, inputs, self.progress)))
            filler = Filler(self.folder.tiles, start, self.progress)
            computed = self._compute(whole, token, roofs, filler)
            overlays = overlays._replace(roof_values=roofs)
            if self.writing.series:
                radiation = whole.encoding.get("radiation")
                overlays = self._with_series(computed, radiation, overlays, identity.token, filler)
        with local_threads(self.where.workers):
            self._stage(computed, overlays)
            with writing_to(self.folder.path):
                kept = self.folder.kept_for(identity)
                write_index(without_folders(computed), self.folder.staging, self.writing, kept)
                files = self.folder.publish(identity, self.writing.overwrite)
            try:
                yield files, computed
            finally:
                self._drop_tiles()

    def _compute(
        self, result: xr.Dataset, token: str, roofs: xr.Dataset | None, filler: Filler
    ) -> xr.Dataset:
        """The checked result, backed by its tiles. Tiles stay after a failure, for the next run."""
        # This depends on every tile, so it is worked out from them.
        selects = "capacity" in result and "selected_share" in tiled(result)
        result = result.drop_vars("selected_share") if selects else result
        listed = list_behind(result)
        store = filler.tiles(arrays, token) if (arrays := tiled(listed)) else None
        if roofs:
            filler.start()
            roofs.load()
        try:
            with local_threads(self.where.workers):
                backed = on_grid(store.backing(listed), result) if store else result
                if "capacity" in result:
                    # A stored result's exclusions are opened while their folders are still known.
                    land_of(backed)
                return validate_result(with_selection(backed) if selects else backed)
        except InputError:
            # An empty result leaves nothing worth resuming.
            self._drop_tiles()
            raise

    def _with_series(
        self,
        result: xr.Dataset,
        radiation: xr.Dataset | None,
        overlays: Overlays,
        token: str,
        filler: Filler,
    ) -> Overlays:
        from tiltmap.running.series_files import write_series

        tracker, staging = self.writing.tracker, self.folder.staging
        filler.start()
        with local_threads(self.where.workers), self._writing("the series"):
            compute = partial(filler.series, token=f"{token} {tracker}")
            by_hour = write_series(result, radiation, overlays, tracker, staging, compute)
        return overlays._replace(output_by_hour=by_hour)

    def _stage(self, result: xr.Dataset, overlays: Overlays) -> None:
        """A writer that returns a context goes on in the background until that is left."""
        with ExitStack() as everything:
            unfinished = {}
            for name in in_order(self.writing.formats):
                # The NetCDF file is the record of the run. The rest are made to be passed on.
                shown = result.copy() if name == "netcdf" else without_folders(result)
                self.progress.step(f"Writing {name}", 0)
                with self._writing(name):
                    if rest := writer_for(name)(shown, self.folder.staging, overlays, self.writing):
                        unfinished[name] = everything.enter_context(ExitStack())
                        unfinished[name].enter_context(rest)
                    else:
                        self.progress.step(f"Writing {name}", 1)
            for name, own in unfinished.items():
                with self._writing(name):
                    own.close()
                self.progress.step(f"Writing {name}", 1)

    @contextmanager
    def _writing(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise TiltmapError(
                f"Could not write {name} to {self.folder.path}: {reason(error)}. Earlier results"
                " are unchanged. Check for free space; the same command resumes."
            ) from error

    def _identity(self, result: xr.Dataset, token: str, shown: Overlays) -> str:
        """The tokens of the result and of the overlays. A reopened result keeps its old one."""
        overlays = overlays_token(shown)
        identity = f"{token} {overlays}"
        netcdf, earlier = self.folder.path / RESULT_FILES["netcdf"], self.folder.earlier()
        source = result.encoding.get("source")
        if (
            not source
            or netcdf.name not in earlier.files
            or Path(source).resolve() != netcdf.resolve()
        ):
            return identity
        if earlier.files[netcdf.name].matches(netcdf) and holds(netcdf, result):
            identity = f"{earlier.identity.partition(' ')[0]} {overlays}"
        if identity != earlier.identity and "netcdf" not in self.writing.formats:
            raise InputError(
                f"The result was read from {netcdf} and has other values, zones or sites than the"
                " one there, whose files would be removed. Add netcdf to the formats, or write to"
                " another folder."
            )
        return identity

    def _drop_tiles(self) -> None:
        shutil.rmtree(self.folder.tiles, ignore_errors=True)
