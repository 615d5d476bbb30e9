"""What the page's controls offer, and what its scripts must know of how the result was made."""

from typing import Any

import xarray as xr

from tiltmap.settings.search import stored_settings
from tiltmap.vocabulary import DESIGN_SKY, TROPIC
from tiltmap.writers.atlas.layers import GROUPS, MAIN_MEASURES, AtlasLayers, group_of
from tiltmap.writers.colours import SKY_COLOURS
from tiltmap.writers.facing import is_tilt
from tiltmap.writers.labels import primary_sky
from tiltmap.writers.limits import NOTABLE_LOSS
from tiltmap.writers.measures import Measure, Period, periods_of

_HOUSE_KWP = 5
"""The system that the page starts with, where the run named none."""


def menus_of(result: xr.Dataset, shown: AtlasLayers) -> dict[str, Any]:
    settings = stored_settings(result.attrs)
    tropics, elsewhere = settings.lowest_tilt([0, 90]).tolist()
    counts = result["adjustments"].values if "adjustments" in result.dims else ()
    return {
        "measures": [_measure(measure, shown) for measure in shown.measures],
        "monthTotals": {key: total._asdict() for key, total in shown.month_totals.items()},
        "groups": list(GROUPS),
        "skies": [{"key": str(sky), "colour": SKY_COLOURS[sky]} for sky in result["sky"].values],
        "primarySky": primary_sky(result),
        "designSky": DESIGN_SKY,
        "periods": [
            {"key": period_key(period), "span": period.span, "position": period.position}
            for period in periods_of(result)
        ],
        "adjustments": [{"key": str(count)} for count in counts],
        "facing": str(result.attrs.get("facing", "equator")),
        "azimuth": shown.azimuth,
        "search": {
            "inRows": settings.gcr > 0,
            "ownDaysOnly": settings.classify_days,
            "tropic": TROPIC,
            "lowestTilt": {"tropics": tropics, "elsewhere": elsewhere},
            "maxTilt": settings.max_tilt,
            "notableLoss": NOTABLE_LOSS,
            "kwp": settings.kwp or _HOUSE_KWP,
        },
        "source": {key: result.attrs.get(key, "") for key in ("source", "source_resolution")},
        "version": result.attrs.get("tiltmap_version", ""),
    }


def period_key(period: Period) -> str:
    return period.span if period.span == "year" else f"{period.span}-{period.position + 1}"


def _measure(measure: Measure, shown: AtlasLayers) -> dict[str, Any]:
    total = shown.per_year.get(measure.key)
    return measure._asdict() | {
        "main": measure.key in MAIN_MEASURES,
        "group": group_of(measure),
        "signed": is_tilt(measure.key),
        "suffix": measure.suffix,
        "perYear": total and total._asdict(),
    }
