"""A study's files, written whole or not at all into a folder of their own."""

import hashlib
import json
from pathlib import Path
from pkgutil import resolve_name

from tiltmap.errors import InputError
from tiltmap.running.atomic import atomic_files
from tiltmap.studies.report import Study
from tiltmap.studies.settings import SaveSettings
from tiltmap.writers.spreadsheet import write_csv


def save(study: Study, settings: SaveSettings) -> Path:
    on_grid = {"lat", "lon"} <= set(study.data.dims)
    if settings.formats == ("geotiff",) and not on_grid:
        raise InputError(f"The {study.name} study has no maps. Choose other --formats.")
    folder = settings.out.expanduser() / "studies" / study.name
    summary = json.dumps(study.summary(), indent=2, ensure_ascii=False)
    identity = hashlib.sha256(summary.encode()).hexdigest()
    with atomic_files(folder, identity, overwrite=settings.overwrite) as staging:
        (staging / "study.json").write_text(summary, "utf-8")
        if "csv" in settings.formats:
            for name, table in study.tables.items():
                write_csv(staging / f"{name}.csv", list(table.columns), table.rows())
        if "netcdf" in settings.formats:
            _write_netcdf(study, staging / f"{study.name}.nc", on_grid)
        if "geotiff" in settings.formats and on_grid:
            _write_geotiffs(study, staging / "geotiff")
        if "png" in settings.formats:
            module = study.name.replace("-", "_")
            resolve_name(f"tiltmap.studies.figures.{module}:draw")(study, staging)
    return folder


def _write_netcdf(study: Study, path: Path, on_grid: bool) -> None:
    from tiltmap.writers.netcdf import save_netcdf

    data = study.data.assign_attrs(
        notes="\n".join(study.notes), settings=json.dumps(study.settings)
    )
    if on_grid:
        save_netcdf(data, path, study.title)
    else:
        data.assign_attrs(title=study.title).to_netcdf(path, engine="netcdf4")


def _write_geotiffs(study: Study, folder: Path) -> None:
    from tiltmap.writers.colours import scale_for
    from tiltmap.writers.geotiff import save_geotiff

    folder.mkdir()
    save_geotiff(study.data, "ghi", folder / "ghi.tif")
    for name in ("poa", "tilt", "gain"):
        scale = scale_for(name, study.data[name].values)
        for sky in study.data["sky"].values:
            save_geotiff(study.data.sel(sky=sky), name, folder / f"{name}_{sky}.tif", scale)
