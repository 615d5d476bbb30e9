"""The formats that are recognised. Each function returns None for a file that is not its own."""

from tiltmap.errors import InputError
from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.document import Document
from tiltmap.sources.tables.providers import cams, epw, era5, helioclim, own, power, pvgis, sse, tmy

_JSON = (power.from_json, pvgis.from_json)
_TEXT = (
    tmy.from_tmy2,
    tmy.from_tmy3,
    epw.from_epw,
    power.from_csv,
    sse.from_text,
    cams.from_csv,
    helioclim.from_csv,
    pvgis.from_csv,
    era5.from_csv,
)


def describe(document: Document) -> Description:
    if document.json is None:
        found = next(filter(None, (provider(document) for provider in _TEXT)), None)
        return found or own.from_any_table(document)
    try:
        found = next(filter(None, (provider(document) for provider in _JSON)), None)
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError):
        found = None  # a part of the reply is absent, or has another shape
    if found is None:
        raise InputError(
            f"{document.name} is JSON, but not a whole reply of NASA POWER or PVGIS. "
            "Give other data as a CSV table."
        )
    return found
