"""The providers of gridded radiation: their names for each quantity, and their conventions."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from tiltmap.sources.grids.contents import Contents
from tiltmap.sources.grids.era5 import era5_timing
from tiltmap.sources.grids.timing import Record, Timing, plain_timing
from tiltmap.sources.provider_names import (
    CM_SAF,
    CMOR,
    ERA5,
    ERA5_CREDIT,
    MERRA_2,
    POWER,
    POWER_CREDIT,
    POWER_SOURCE,
)
from tiltmap.sources.stamps import Label


@dataclass(frozen=True, eq=False)
class Provider:
    source: str
    credit: str
    names: dict[str, str]
    """For each quantity, the variables that hold it, best first: `a|b`, in any letter case."""
    label: Label | None = None
    """What a stamp marks where the step is under a day."""
    day_label: Label = "start"
    mark: str = ""
    """A pattern that the file's name or attributes must hold, where names alone do not tell."""
    units: str = ""
    """For files that state none."""
    late_minutes: int = 0
    """How long after its stamp a value holds."""
    note: str = ""
    """An assumption, for steps under a day."""
    timing: Callable[[Record], Timing] = plain_timing


_ATLITE = {"dhi": "influx_diffuse", "bhi": "influx_direct", "ghi": "influx"}
_ECMWF = {
    "ghi": f"{ERA5['ghi']}|avg_sdswrf|msdwswrf|surface_solar_radiation_downwards",
    "bhi": f"{ERA5['bhi']}|avg_sdirswrf|msdrswrf|total_sky_direct_solar_radiation_at_surface",
    "albedo": "fal",
}
_CM_SAF = CM_SAF | {"dni": "dni"}
_PLAIN = {"ghi": "ghi", "dhi": "dhi", "bhi": "bhi", "dni": "dni|bni"}
_NO_SCAN_OFFSET = "The minutes that the satellite's scan takes to reach each cell are ignored."

PROVIDERS = (
    Provider(POWER_SOURCE, POWER_CREDIT, POWER, "start"),
    Provider("ECMWF ERA5", ERA5_CREDIT, _ECMWF, "end", timing=era5_timing),
    Provider(
        "atlite cutout (SARAH)",
        "EUMETSAT CM SAF SARAH, via atlite",
        _ATLITE,
        "middle",
        mark="module: sarah",
        late_minutes=15,
        note=f"A value is the mean of the instants at its stamp and 30 min on. {_NO_SCAN_OFFSET}",
    ),
    Provider("atlite cutout (ERA5)", f"{ERA5_CREDIT}, via atlite", _ATLITE, "end"),
    Provider("CM SAF CLARA", "EUMETSAT CM SAF CLARA", _CM_SAF, mark="clara|avhrr"),
    Provider(
        "CM SAF SARAH",
        "EUMETSAT CM SAF SARAH",
        _CM_SAF,
        "instant",
        mark=r"sarah|\b(sis|sid|dni)(in|dm|mm)\d{8}",
        note=_NO_SCAN_OFFSET,
    ),
    Provider("CM SAF", "EUMETSAT CM SAF", _CM_SAF, "instant", mark="cm.?saf"),
    Provider("CM SAF", "EUMETSAT CM SAF", CM_SAF, "instant"),
    Provider("NASA MERRA-2", "NASA GMAO MERRA-2 (Gelaro et al. 2017)", MERRA_2, "middle"),
    Provider(
        "NASA CERES",
        "NASA Langley Research Center CERES",
        {
            "ghi": r"sfc_sw_down_all_\w+|adj_atmos_sw_down_all_surface_\w+|adj_sfc_sw_down_all_\w+"
            r"|ini_sfc_sw_down_all_\w+|sfc_comp_sw_down_all_\w+",
            "dhi": r"adj_sfc_sw_diff_all_\w+",
            "bhi": r"adj_sfc_sw_direct_all_\w+",
        },
    ),
    Provider(
        "CAMS solar radiation",
        "Contains modified Copernicus Atmosphere Monitoring Service information",
        _PLAIN,
        "end",
        day_label="end",
        mark=r"(?<![a-z])cams(?![a-z])|copernicus atmosphere|heliosat-4",
    ),
    Provider(
        "WorldClim 2.1",
        "WorldClim 2.1 (Fick and Hijmans 2017)",
        {"ghi": "ghi"},
        mark=r"wc2\.\d.*srad",
        units="kJ m-2 day-1",
    ),
    Provider(
        "CHELSA 2.1",
        "CHELSA 2.1 (Karger et al. 2017)",
        {"ghi": "ghi"},
        mark=r"chelsa_rsds_\d{4}-\d{4}",
        units="MJ m-2 day-1",
    ),
    Provider("CORDEX", "WCRP CORDEX", CMOR, mark="cordex"),
    Provider("CMIP", "WCRP CMIP", CMOR, mark="cmip"),
)
OTHER = Provider(
    "",
    "",
    {
        "ghi": "ghi|rsds|sis|srad|swdown|dswrf|sdswrf|global_horizontal_irradi(?:ance|ation)",
        "dhi": "dhi|rsdsdiff|diffuse_horizontal_irradi(?:ance|ation)",
        "bhi": "bhi|rsdsdir|(?:direct|beam)_horizontal_irradi(?:ance|ation)",
        "dni": "dni|bni|direct_normal_irradi(?:ance|ation)",
        "albedo": "albedo|surface_albedo|sal",
    },
)
"""Any other file. Its names also count in a provider's file."""

_TELLING = ("title", "source", "institution", "project", "project_id", "mip_era", "id", "summary")


def identify(contents: Contents) -> Provider:
    """The first provider that has one of the file's variables, and whose mark the file bears."""
    modules = {v.text("module") for name, v in contents.variables.items() if "influx_d" in name}
    module = "".join(modules) or ("sarah" if "sarah" in contents.text("module") else "")
    text = " ".join(
        [contents.file_name, f"module: {module}", *map(contents.text, _TELLING)]
    ).lower()
    for provider in PROVIDERS:
        pattern = re.compile("|".join(provider.names.values()), re.IGNORECASE)
        if any(map(pattern.fullmatch, contents.variables)) and re.search(provider.mark, text):
            return provider
    return OTHER


def name_and_credit(provider: Provider, contents: Contents) -> tuple[str, str]:
    """With what the file adds: a climate model's name, or all that is known of another source."""
    if provider is OTHER:
        source = _brief(contents.text("source", "title")) or "the user's own data"
        credit = _brief(contents.text("credit", "attribution", "institution"))
        return source, credit or "the user's own data"
    model = contents.text("source_id", "model_id") if provider.names is CMOR else ""
    if not model:
        return provider.source, contents.text("credit") or provider.credit
    return f"{provider.source} model {model}", f"{provider.credit}, model {model}"


def _brief(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= 120 else line[:119] + "…"
