"""Which pages of maps a result gets, and what each one shows."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from tiltmap.potential import exclusion_label
from tiltmap.settings.search import stored_settings
from tiltmap.vocabulary import DESIGN_SKY, SKIES, VARIABLES
from tiltmap.writers.colours import ColourScale, robust_scale_for, scale_for
from tiltmap.writers.facing import is_tilt
from tiltmap.writers.figures import notes
from tiltmap.writers.figures.basemap import Basemap
from tiltmap.writers.figures.captions import (
    about_the_skies,
    about_variable,
    caption_of,
    legend_of,
)
from tiltmap.writers.figures.facing import as_mapped, facing_sentence
from tiltmap.writers.figures.fields import Fields
from tiltmap.writers.figures.legend import Legend
from tiltmap.writers.figures.maps import arrange
from tiltmap.writers.figures.page import Caption
from tiltmap.writers.figures.panel import Panel
from tiltmap.writers.figures.periods import is_periodic, per_year, tilt_periods, yearly_units
from tiltmap.writers.labels import (
    direction_label,
    layer_label,
    month_names,
    months_label,
    mount_label,
    primary_sky,
    season_labels,
    size_label,
    sky_label,
    unit_label,
    variable_title,
    with_units,
)
from tiltmap.writers.land import land_sentences
from tiltmap.writers.language import N_, _, worded
from tiltmap.writers.layers import BY_CELL

ON_REQUEST = frozenset({
    "poa", "poa_seasonal", "ghi", "dhi", "coverage", "aspect", "pv_yield", "pv_yield_seasonal",
    "poa_roof", "skyline_cut_off", "tilt_unlimited_seasonal", "loss_limit_seasonal",
    "excluded_share",
})  # fmt: skip
"""Drawn only where `--layers` names them."""

_BAND = {"tilt_annual_low": N_("Lowest"), "tilt_annual_high": N_("Highest")}
_TRACKERS = ("one_axis", "one_axis_rows", "two_axis")
_SKY_MODELS = {
    "clear": N_("diffuse light from around the sun"),
    "semi_cloudy": N_("diffuse light from sun and horizon"),
    "cloudy": N_("diffuse light from the whole sky"),
}
_ON_DAYS = {
    "clear": N_("{title}, on clear days"),
    "semi_cloudy": N_("{title}, on semi-cloudy days"),
    "cloudy": N_("{title}, on cloudy days"),
}
_TILT_STEPS = (1, 2, 4, 5, 10, 15)
_MOST_SINGLE_DEGREES = 14
_LINES_APART = 0.105
"""The least room, in inches, that lines need on average for their labels."""


class MapSheet(NamedTuple):
    stem: str
    panels: list[Panel]
    legends: list[Legend]
    caption: Caption
    columns: int | None = None


@dataclass(frozen=True)
class MapSeries:
    """The pages for a result that has been cut down to the cells that a map can show."""

    result: xr.Dataset
    basemap: Basemap
    whole: xr.Dataset
    """The result with all its cells, for totals."""

    @cached_property
    def _fields(self) -> Fields:
        return Fields(self.result)

    def of(self, names: Collection[str]) -> Iterator[MapSheet]:
        """Those that show any of these variables."""
        done = set()
        for name in names:
            group = tuple(each for each in _group(name) if each in names)
            if group not in done:
                done.add(group)
                yield from self._sheets(name, group)

    def _sheets(self, name: str, group: tuple[str, ...]) -> Iterator[MapSheet]:
        if name in ("tilt", "gain", "sky_share"):
            yield from self._each_sky(name)
        elif name == "tilt_schedule":
            yield from self._schedules()
        elif name in _BAND:
            yield self._band(group)
        elif name.endswith(_TRACKERS):
            yield self._trackers(group)
        elif name == "gain_schedule":
            yield from self._retilting()
        else:
            yield self.plain(name)
        if name in ("tilt_annual", "gain_annual") and self.result.sizes["sky"] > 1:
            yield self._year_by_sky(name)
        if name == "tilt":
            yield from self._months_by_sky()

    def plain(self, name: str) -> MapSheet:
        """A variable under the primary sky, with a map for each value of its other dimension."""
        if name == "selected_share":
            return self._selection()
        values, title = self._fields.under_one_sky(name), variable_title(name)
        if name == "worst_month":
            title = _("The worst month, at the tilt that is best for it")
        dim = next((str(dim) for dim in values.dims if dim not in ("lat", "lon")), None)
        return self._sheet(name, title, name, _split(values, dim) if dim else {"": values})

    @property
    def _by_day(self) -> bool:
        return stored_settings(self.result.attrs).classify_days

    def _selection(self) -> MapSheet:
        """The yields, among which the chosen cells are outlined: a target can fit in one."""
        sheet, target = self.plain("pv_yield_annual"), stored_settings(self.result.attrs).target_mw
        chosen = (self.whole["selected_share"] > 0).compute().assign_attrs(self.whole.attrs)
        title = _("The best usable ground for {size}", size=size_label(1000 * (target or 0)))
        about = [
            _("It lies in the cells outlined in blue."),
            *land_sentences(self.whole),
        ]
        error = notes.error_of(self.result, "pv_yield_annual", primary_sky(self.result))
        panels = [sheet.panels[0]._replace(marked=chosen)]
        return MapSheet(
            "selected_share", panels, sheet.legends, caption_of(self.result, title, about, error)
        )

    def _band(self, names: tuple[str, ...]) -> MapSheet:
        title, sky = _("Tilts that collect within 1% of the year's best"), primary_sky(self.result)
        both = xr.concat([self._fields.stored(name).sel(sky=sky) for name in names], "end")
        both = as_mapped(self.result.sel(sky=sky), both)
        ends = {_(_BAND[name]): end.rename(name) for name, end in zip(names, both, strict=True)}
        if len(names) > 1 and (ahead := both.attrs.get("ahead")) is not None:
            # Across the equator, the lowest of one side runs on into the highest of the other.
            ends = {
                _("Furthest toward the {way}", way=direction_label(way)): end.rename(name)
                for name, way, end in (
                    (names[0], ahead + 180, both.min("end", keep_attrs=True)),
                    (names[1], ahead, both.max("end", keep_attrs=True)),
                )
            }
        return self._sheet("tilt_annual_band", title, names[0], ends)

    def _each_sky(self, name: str) -> Iterator[MapSheet]:
        values = self._fields.mapped(name)
        scale = self._scale(name, values, values.sizes["month"])
        for sky in map(str, values["sky"].values):
            title, kind = variable_title(name), _(SKIES[sky].label).lower()
            if name == "sky_share":
                if sky == DESIGN_SKY:
                    continue
                title = _("Share of days that are {kind}", kind=kind)
            elif sky != DESIGN_SKY and self._by_day:
                title = _(_ON_DAYS[sky], title=title)
            elif sky != DESIGN_SKY:
                title = _("{title}, with {model}", title=title, model=_(_SKY_MODELS[sky]))
            panels = _split(values.sel(sky=sky), "month")
            sheet = self._sheet(f"{name}_{sky}", title, name, panels, scale=scale, sky=sky)
            if name != "sky_share":
                sheet = sheet._replace(
                    panels=[
                        panel._replace(aside=self._fields.how_often(panel.values))
                        for panel in sheet.panels
                    ]
                )
            yield sheet

    def _year_by_sky(self, name: str) -> MapSheet:
        values, title = self._fields.mapped(name), variable_title(name)
        if self._by_day:
            title = _("{title}, by sky", title=title)
        else:
            title = _("{title}, by model of diffuse light", title=title)
        about = about_the_skies(
            self.result, self._fields.facing(name, values, primary_sky(self.result))
        )
        return self._sheet(f"{name}_skies", title, name, _split(values, "sky"), about=about)

    def _months_by_sky(self) -> Iterator[MapSheet]:
        """Three months a page, with the scenarios across, and how far apart they are."""
        tilts = self._fields.mapped("tilt")
        skies = [sky for sky in _SKY_MODELS if sky in tilts["sky"].values]
        if len(skies) < 2:
            return
        scale, tilts = self._scale("tilt", tilts, 12), tilts.sel(sky=skies)
        stored = self._fields.stored("tilt").sel(sky=skies)
        spread = stored.max("sky", skipna=False) - stored.min("sky", skipna=False)
        spread = spread.assign_attrs(stored.attrs)
        spread_scale = scale_for("tilt_spread", spread.values).in_steps_of(2)
        if len(spread_scale.levels) > 16:
            spread_scale = scale_for("tilt_spread", spread.values)
        legends = [
            legend_of(self.result, "tilt", scale, tilts),
            Legend(spread_scale, with_units(_("Highest less lowest"), "degree")),
        ]
        title = _("Best tilt under {count} models of diffuse light", count=len(skies))
        if self._by_day:
            title = _("Best tilt on each kind of day")
        present = sorted(tilts["month"].values.tolist())
        for months in (present[first : first + 3] for first in range(0, len(present), 3)):
            panels = []
            for month in months:
                maps = {_(SKIES[sky].label): (tilts.sel(sky=sky), scale) for sky in skies}
                maps[_("Difference")] = spread, spread_scale
                panels += [
                    Panel(
                        f"{month_names(short=True)[month - 1]}: {label}",
                        data.sel(month=month),
                        colours,
                    )
                    for label, (data, colours) in maps.items()
                ]
            about = about_the_skies(self.result, facing_sentence(self.result, tilts, True))
            caption = caption_of(self.result, f"{title} ({months_label(months)})", about)
            stem = f"tilt_skies_{months[0]:02}-{months[-1]:02}"
            yield MapSheet(stem, panels, legends, caption, len(skies) + 1)

    def _schedules(self) -> Iterator[MapSheet]:
        # One setting a year is the year's map, and twelve are the months' maps.
        for count in sorted({2, 4} & set(self.result["adjustments"].values.tolist())):
            tilts = self._fields.under_one_sky("tilt_schedule").sel(adjustments=count)
            settings, facing = tilt_periods(tilts), facing_sentence(self.result, tilts, True)
            title = _("Best tilts with {settings}", settings=layer_label("adjustments", count))
            maps = {months_label(setting.months): setting.tilt for setting in settings}
            about = about_variable(self.result, "tilt_schedule", primary_sky(self.result), facing)
            if any(setting.other_dates.any() for setting in settings):
                about.append(
                    _("Hatched places keep the tilt for other months: see the atlas or the tables.")
                )
            sheet = self._sheet(f"tilt_schedule_{count}", title, "tilt_schedule", maps, about=about)
            panels = [
                p._replace(hatched=s.other_dates)
                for p, s in zip(sheet.panels, settings, strict=True)
            ]
            yield sheet._replace(panels=panels)

    def _retilting(self) -> Iterator[MapSheet]:
        gains = self._fields.over_fixed("gain_schedule").drop_sel(adjustments=1, errors="ignore")
        if gains.size:
            title, panels = (
                _("What re-tilting adds over the best fixed tilt"),
                _split(gains, "adjustments"),
            )
            yield self._sheet("gain_schedule", title, "gain_over_fixed", panels)

    def _trackers(self, names: tuple[str, ...]) -> MapSheet:
        # In rows, a tracker that is taken to hide nothing overstates the gain.
        names = tuple(name for name in names if f"{name}_rows" not in names)
        titles = [mount_label(self.result, name.replace("pv_yield", "gain")) for name in names]
        about = [notes.sky_sentence(self.result, primary_sky(self.result))]
        about += notes.mounting_sentences(self.result)
        if names[0].startswith("gain"):
            panels = dict(zip(titles, map(self._fields.over_fixed, names), strict=True))
            title = _("What trackers add over the best fixed tilt")
            return self._sheet("gain_trackers", title, "gain_over_fixed", panels, about=about)
        panels = dict(zip(titles, map(self._fields.under_one_sky, names), strict=True))
        return self._sheet(
            "pv_yield_trackers", _("Yield of trackers"), names[0], panels, about=about
        )

    def _sheet(
        self,
        stem: str,
        title: str,
        name: str,
        maps: dict[str, xr.DataArray],
        *,
        scale: ColourScale | None = None,
        sky: str | None = None,
        about: list[str] | None = None,
    ) -> MapSheet:
        """Maps on one scale. A whole year's energy is shown as its total."""
        daily = next(iter(maps.values())).attrs["units"]
        if name in VARIABLES and not is_periodic(name) and "worst_month" not in name:
            maps = {label: per_year(values) for label, values in maps.items()}
        first, sky = next(iter(maps.values())), sky or primary_sky(self.result)
        scale = scale or self._scale(
            name, np.array([each.values for each in maps.values()]), len(maps)
        )
        legend = legend_of(self.result, name, scale, first)
        if first.attrs["units"] != daily:
            legend = legend._replace(
                second_title=unit_label(daily), second_factor=1 / yearly_units(daily)[1]
            )
        if name in BY_CELL and name != "worst_month":
            about = list(land_sentences(self.whole))
        about = about or about_variable(
            self.result, name, sky, self._fields.facing(name, first, sky)
        )
        caption = caption_of(self.result, title, about, notes.error_of(self.result, name, sky))
        if len({int(values.count()) for values in maps.values()}) > 1:
            gaps = _("Grey land has no sun or no data.")
            if self._by_day and sky != DESIGN_SKY:
                gaps = _("Grey land has no such days.")
            caption = caption._replace(subtitle=f"{caption.subtitle} {gaps}")
        panels = [Panel(label, values, scale) for label, values in maps.items()]
        return MapSheet(stem, panels, [legend], caption)

    def _scale(self, name: str, values: xr.DataArray | np.ndarray, count: int) -> ColourScale:
        """Tilts get lines as close as one map can carry, however far apart the maps' tilts lie."""
        cells = np.asarray(values).reshape(-1, self.result.sizes["lat"], self.result.sizes["lon"])
        if self.basemap.has_terrain:  # It has no lines, so its colours must be told apart.
            return robust_scale_for(name, cells).widening()
        scale = scale_for(name, cells).widening()
        if not is_tilt(name):
            return scale
        spreads = [_spread(each) for each in cells]
        room = arrange(count, self.basemap.aspect_ratio).height / _LINES_APART
        steps = _TILT_STEPS if scale.high - scale.low <= _MOST_SINGLE_DEGREES else _TILT_STEPS[1:]
        return scale.in_steps_of(
            next((s for s in steps if np.median(spreads) / s <= room), steps[-1])
        )


def _spread(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(np.percentile(known, [2, 98]))) if known.size else 0.0


def _group(name: str) -> tuple[str, ...]:
    """The variables that share a page with this one."""
    trackers = (tuple(f"{kind}_{each}" for each in _TRACKERS) for kind in ("gain", "pv_yield"))
    return next((group for group in (tuple(_BAND), *trackers) if name in group), (name,))


def _split(values: xr.DataArray, dim: str) -> dict[str, xr.DataArray]:
    labels = season_labels(values) if dim == "season" else {}
    if dim == "exclusion":
        labels = {name: worded(exclusion_label(name)) for name in values[dim].values.tolist()}
    if dim == "sky":
        labels = {DESIGN_SKY: sky_label(DESIGN_SKY)}
    return {
        labels.get(value) or layer_label(dim, value): values.isel({dim: index})
        for index, value in enumerate(values[dim].values.tolist())
    }
