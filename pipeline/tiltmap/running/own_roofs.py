"""What each site collects on its own roof."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from tiltmap.errors import TiltmapWarning
from tiltmap.geography.shapes import Overlays
from tiltmap.grid import Grid
from tiltmap.search.optimize import optimize_with
from tiltmap.settings.search import SearchSettings, stored_settings
from tiltmap.sources.listing import cells_listed

_NOT_FOR_ROOFS = (
    *("roof", "schedules", "trackers", "limit_cost", "variability"),
    *("potential", "worst_month", "weights"),
)


def on_own_roofs(result: xr.Dataset, overlays: Overlays) -> xr.Dataset | None:
    """The lazy `*_roof` variables along `region`, for the sites that have a roof in the data."""
    if all(np.isnan(roof.tilt) for roof in overlays.roofs):
        return None
    radiation = result.encoding.get("radiation")
    if radiation is None:
        warnings.warn(
            "The sites' roofs are left out, as a stored result no longer has its radiation. Give"
            " the sites to `tiltmap run`, or write what `optimize` returns.",
            TiltmapWarning,
            stacklevel=2,
        )
        return None
    roofs = pd.DataFrame(overlays.roofs)
    positions = np.array([site[1:3] for site in overlays.sites]).T
    roofs["row"], roofs["column"], inside = Grid.of(radiation).cells_of(*positions)
    roofs = roofs[inside & Grid.of(result).cells_of(*positions)[2] & roofs["tilt"].notna()]
    if roofs.empty:
        return None
    defaults = {name: SearchSettings.model_fields[name].default for name in _NOT_FOR_ROOFS}
    settings = stored_settings(result.attrs).model_copy(update=defaults)
    roofs = roofs.sort_values(["row", "column"])
    cells = cells_listed(radiation, roofs["row"].to_numpy(), roofs["column"].to_numpy())
    for name in ("tilt", "azimuth"):
        cells[f"roof_{name}"] = ("lat", "lon"), roofs[[name]].to_numpy()
    found = (
        optimize_with(cells, settings).drop_vars(["lat", "lon"]).isel(lon=0).rename(lat="region")
    )
    values = found[[name for name in found if "_roof" in str(name)]].assign_coords(
        region=roofs.index.to_numpy()
    )
    shown = {axis: result[axis].values for axis in ("sky", "month")}
    return values.sel(shown).reindex(region=np.arange(len(overlays.sites))).drop_vars("region")
