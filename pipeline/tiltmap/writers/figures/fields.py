"""A result's variables as maps show them, each read once."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from tiltmap.grid import Grid
from tiltmap.vocabulary import DESIGN_SKY, VARIABLES
from tiltmap.writers.facing import is_tilt
from tiltmap.writers.figures.facing import as_mapped, facing_sentence
from tiltmap.writers.labels import SMALL_ANGLE, primary_sky
from tiltmap.writers.language import _
from tiltmap.writers.over_fixed import gains_over_fixed


@dataclass(frozen=True)
class Fields:
    result: xr.Dataset
    _loaded: dict[str, xr.DataArray] = field(default_factory=dict)

    def stored(self, name: str) -> xr.DataArray:
        if name not in self._loaded:
            values, units = self.result[name].compute(), VARIABLES[name].units
            if name.endswith("_share"):
                values, units = 100 * values, "percent"
            # A panel needs the cell size, which only the Dataset's attributes hold.
            attrs = {
                **Grid.of(self.result).attrs,
                "units": SMALL_ANGLE if name == "tilt_annual_sd" else units,
            }
            self._loaded[name] = values.rename(name).assign_attrs(attrs)
        return self._loaded[name]

    def mapped(self, name: str, sky: str | None = None) -> xr.DataArray:
        """Under one sky, or under all of them."""
        values = self.stored(name)
        result = self.result.sel(sky=sky) if sky else self.result
        values = values.sel(sky=sky) if sky and "sky" in values.dims else values
        return as_mapped(result, values) if is_tilt(name) else values

    def facing(self, name: str, shown: xr.DataArray, sky: str) -> str:
        """Which way the panels of a page face, whether it shows their tilts or what they give."""
        if is_tilt(name):
            return facing_sentence(self.result, shown, with_arrows=True)
        dims = VARIABLES[name].dims if name in VARIABLES and name != "pv_yield_fixed" else ()
        tilt = "tilt" if "month" in dims else "tilt_seasonal" if "season" in dims else "tilt_annual"
        if name.endswith(("_over_fixed", "_schedule")):
            tilt = "tilt"
        tilt = next((f"tilt_{aim}" for aim in ("worst_month", "weighted") if aim in name), tilt)
        if tilt not in self.result:
            return ""
        return facing_sentence(self.result, self.mapped(tilt, sky), with_arrows=False)

    def under_one_sky(self, name: str) -> xr.DataArray:
        return self.mapped(name, primary_sky(self.result))

    def over_fixed(self, name: str) -> xr.DataArray:
        gains = xr.Dataset({each: self.under_one_sky(each) for each in (name, "gain_annual")})
        return gains_over_fixed(gains)[f"{name}_over_fixed"].assign_attrs(self.stored(name).attrs)

    def how_often(self, shown: xr.DataArray) -> str:
        """How many days are of a map's kind, over its cells. Empty if days are not sorted."""
        if "sky_share" not in self.result or shown["sky"].item() == DESIGN_SKY:
            return ""
        shares = self.stored("sky_share").sel(sky=shown["sky"].item(), month=shown["month"].item())
        known = shares.values[np.isfinite(shares.values)]
        if not known.size:
            return ""
        ends = dict.fromkeys(f"{end:.0f}" for end in (known.min(), known.max()))
        return _("{share}% of days", share="–".join(ends))
