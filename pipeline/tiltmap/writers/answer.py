"""The answer in sentences, for the console, the brief and the figures alike.

`year` is a result under one sky, in memory. One place gives numbers, and a region ranges.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from tiltmap.notes import Note, notes_in
from tiltmap.settings.search import stored_settings
from tiltmap.vocabulary import VARIABLES
from tiltmap.writers.facing import reference_azimuth, slopes_by_way, towards_weighted
from tiltmap.writers.figures.periods import tilt_periods, yearly_units
from tiltmap.writers.labels import (
    attribute_lines,
    direction_label,
    energy_label,
    layer_label,
    listed,
    month_names,
    months_label,
    mount_label,
    number_label,
    range_label,
    size_label,
    tilt_labels,
    unit_label,
)
from tiltmap.writers.language import _
from tiltmap.writers.limits import tilt_is_given
from tiltmap.writers.measures import YEAR_DAYS
from tiltmap.writers.over_fixed import gains_over_fixed


class Alternative(NamedTuple):
    """A way to mount panels other than fixed."""

    label: str
    gain: xr.DataArray
    """In percent, over the best fixed tilt."""
    pv_yield: xr.DataArray | None
    settings: str = ""
    """The angles and dates of a schedule."""


def variable_range(year: xr.Dataset, name: str) -> str:
    """A variable's range, empty if it has none."""
    return range_label(year[name].values, VARIABLES[name].units) if name in year else ""


def yearly_range(year: xr.Dataset, name: str) -> str:
    """The range of a year's total of a daily energy."""
    units, factor = yearly_units(VARIABLES[name].units)
    return range_label(year[name].values.astype(float) * factor, units) if name in year else ""


def yearly_energy(year: xr.Dataset, daily: xr.DataArray) -> str:
    """What the result's system, or else one kWp, makes in a year at this daily yield."""
    kwp = stored_settings(year.attrs).kwp or 1
    energy = energy_label(daily.values.astype(float) * YEAR_DAYS, kwp)
    return _("about {energy}", energy=energy) if energy and kwp != 1 else energy


def hectare_range(year: xr.Dataset) -> str:
    """MWh a year from bare rows. Left unsaid beside a potential, whose hectares have roads too."""
    return "" if "capacity" in year else yearly_range(year, "pv_yield_hectare")


def plane_label(year: xr.Dataset, tilts: xr.DataArray) -> str:
    """Such as `33.9° facing south`, with a range for each way that any of the `tilts` face."""
    ways = slopes_by_way(year, tilts)
    if ways and not np.nanmax(abs(tilts.values)):
        return _("0° (lying flat)")
    return _(", or ").join(
        _("{tilt} facing {way}", tilt=slopes_label(slopes, tilts), way=direction_label(azimuth))
        for slopes, azimuth in ways
    )


def slopes_label(slopes: np.ndarray, tilts: xr.DataArray) -> str:
    """Some of a place's or a region's `tilts`. One cell of a region has a region's digits."""
    return range_label(np.tile(slopes.ravel(), min(int(tilts.count()), 2)), "degree")


def roof_label(result: xr.Dataset) -> str:
    """Such as `tilted 15°, facing south-west`, for each plane of the roof."""
    planes = []
    for tilt, azimuth, kwp in stored_settings(result.attrs).roofs:
        way = direction_label(azimuth)
        plane = _("tilted {tilt}°, facing {way}", tilt=f"{tilt:g}", way=way) if tilt else _("flat")
        planes.append(f"{size_label(kwp)} {plane}" if kwp else plane)
    return _("; ").join(planes) or _("as given")


def answer_sentences(year: xr.Dataset) -> list[str]:
    """What any roof gives; then the tilt to build by, what it gains, and what it gives."""
    if not (plane := plane_label(year, year["tilt_annual"])):
        return [_("The data gives no result for the whole year.")]
    if not tilt_is_given(year):
        fixed = _("Fixed all year, panels do best at {plane}.", plane=plane)
    else:
        fixed = _("The panels are held at {plane}.", plane=plane)
    sentences = [*_roof_sentences(year), fixed]
    if (abs(year["gain_annual"]) >= 0.05).any():
        change = _change(year["gain_annual"])
        sentences.append(_("That gives {change} than lying flat.", change=change))
    kwp = stored_settings(year.attrs).kwp or 1
    if each := yearly_range(year, "pv_yield_annual"):
        energy = yearly_energy(year, year["pv_yield_annual"])
        if kwp != 1:
            energy = _("{energy} ({each} kWh/kWp)", energy=energy, each=each)
        made = _("At that tilt, {size} makes {energy} a year.", size=size_label(kwp), energy=energy)
        sentences.append(made)
    elif light := yearly_range(year, "poa_annual"):
        sentences.append(_("At that tilt, a panel collects {light} kWh/m² a year.", light=light))
    return sentences


def _roof_sentences(year: xr.Dataset) -> Iterator[str]:
    roof = roof_label(year)
    if yearly_range(year, "pv_yield_roof_annual"):
        size = size_label(stored_settings(year.attrs).kwp or 1)
        made = {"size": size, "energy": yearly_energy(year, year["pv_yield_roof_annual"])}
        yield _("On the roof ({roof}), {size} makes {energy} a year.", roof=roof, **made)
    elif light := yearly_range(year, "poa_roof_annual"):
        yield _("The roof ({roof}) collects {light} kWh/m² a year.", roof=roof, light=light)
    if variable_range(year, "loss_roof"):
        change = _change(-year["loss_roof"])
        if tilt_is_given(year):
            yield _("That is {change} than at the tilt given.", change=change)
        else:
            yield _("That is {change} than at the best fixed tilt.", change=change)


def _change(gain: xr.DataArray) -> str:
    if gain.max() <= 0 and gain.min() < 0:
        return _("{gain} less", gain=range_label(-gain.values, "percent"))
    return _("{gain} more", gain=range_label(gain.values, "percent"))


def tolerance_sentence(year: xr.Dataset) -> str:
    """How far the tilt can be from the best at a cost of 1%. Empty if there is no room."""
    if tilt_is_given(year) or not variable_range(year, "tilt_annual_low"):
        return ""
    low, best, high = (year[f"tilt_annual{end}"] for end in ("_low", "", "_high"))
    if best.size == 1:
        ends = tilt_labels([low.item(), high.item()], reference_azimuth(year).item())
        return _(
            "Any tilt from {low} to {high} comes within 1% of the best.", low=ends[0], high=ends[1]
        )
    leeway = np.floor(min(float((best - low).min()), float((high - best).min())))
    if leeway < 1:
        return ""
    return _(
        "A tilt within {leeway} of the best loses under 1%.", leeway=number_label(leeway, "degree")
    )


def need_sentences(year: xr.Dataset) -> Iterator[str]:
    """The fixed tilts for the worst month and for a table of weights."""
    if variable_range(year, "tilt_worst_month"):
        name = "pv_yield_worst_month" if "pv_yield_worst_month" in year else "poa_worst_month"
        daily = f"{variable_range(year, name)} {unit_label(VARIABLES[name].units)}"
        if "pv_yield_fixed" in year and not stored_settings(year.attrs).weights:
            least = range_label(year["pv_yield_fixed"].min("month"), VARIABLES[name].units)
            daily = _("{daily}, against {least} at the year's best tilt", daily=daily, least=least)
        months = np.unique(year["worst_month"].where(year["tilt_worst_month"].notnull()))
        yield _(
            "For the worst month, {plane} is best. That month ({months}) then gives {daily}.",
            plane=plane_label(year, year["tilt_worst_month"]),
            months=months_label(months[months > 0].astype(int).tolist()),
            daily=daily,
        )
    elif "tilt_worst_month" in year and variable_range(year, "poa_worst_month"):
        yield _("The worst month has no sun, so no tilt is best for it.")
    if variable_range(year, "tilt_weighted"):
        yield _(
            "Under the weights, {plane} is worth most: {gain} more than the year's best tilt, for"
            " {loss} less energy.",
            plane=plane_label(towards_weighted(year), year["tilt_weighted"]),
            gain=variable_range(year, "gain_weighted"),
            loss=variable_range(year, "loss_weighted"),
        )


def alternatives(year: xr.Dataset) -> list[Alternative]:
    """The schedules and trackers that have a result. With rows, trackers are in rows too."""
    added, found = gains_over_fixed(year), []
    for count in year["adjustments"].values if "gain_schedule_over_fixed" in added else ():
        if count > 1:
            own = year.sel(adjustments=count)
            gain = added["gain_schedule_over_fixed"].sel(adjustments=count)
            dates = _("at each month's best tilt, from its first day")
            if count < 12 and "tilt_schedule" in own:
                dates = schedule_label(own, own["tilt_schedule"])
            label = layer_label("adjustments", count)
            found.append(Alternative(label, gain, own.get("pv_yield_schedule"), dates))
    in_rows = "gain_one_axis_rows" in year
    for name in ("gain_one_axis_rows" if in_rows else "gain_one_axis", "gain_two_axis"):
        if f"{name}_over_fixed" in added:
            made = year.get(name.replace("gain", "pv_yield"))
            found.append(Alternative(mount_label(year, name), added[f"{name}_over_fixed"], made))
    return [each for each in found if each.gain.notnull().any()]


def alternative_sentences(year: xr.Dataset) -> Iterator[str]:
    for label, gain, pv_yield, settings in alternatives(year):
        facts = [_("{change} than fixed", change=_change(gain))]
        if pv_yield is not None:
            facts.append(_("{energy} a year", energy=yearly_energy(year, pv_yield)))
        yield f"{label}: {listed(facts)}" + (f" ({settings})." if settings else ".")


def schedule_label(year: xr.Dataset, tilts: xr.DataArray) -> str:
    """Such as `14.0° from 1 April; 55.2° from 1 October`, on the dates of most of a region."""
    one_way = len(slopes_by_way(year, tilts)) == 1 and not (tilts < 0).any()
    changes = []
    for months, tilt, other_dates in tilt_periods(tilts.fillna(_lit_before(tilts))):
        kept = tilt.where(~other_dates)
        angle = range_label(kept.values, "degree") if one_way else plane_label(year, kept)
        changes.append(_("{tilt} from 1 {month}", tilt=angle, month=month_names()[months[0] - 1]))
    return _("; ").join(changes)


def _lit_before(tilts: xr.DataArray) -> xr.DataArray:
    """Through polar night, which has no tilt, the panels stay as they were."""
    for _month in range(6):
        tilts = tilts.fillna(tilts.roll(month=1))
    return tilts


def spread_sentence(year: xr.Dataset) -> str:
    """P90, of the yield if there is one."""
    if yearly_range(year, "pv_yield_annual_p90"):
        total = yearly_energy(year, year["pv_yield_annual_p90"])
    elif total := yearly_range(year, "poa_annual_p90"):
        total += " " + _("kWh/m²")
    else:
        return ""
    reached = _("Nine years in ten reach {total} (P90).", total=total)
    return reached + " " + _("P90 covers the weather only, not the data's error.")


def error_sentence(result: xr.Dataset) -> str:
    """The data's typical error in the tilt, and in the energy that is shown: kWh, or else light."""
    errors = {note.id: note.values for note in notes_in(result.attrs, "typical_error")}
    if "error_tilt" not in errors:
        stated = " ".join(attribute_lines(result.attrs, "typical_error"))
        return stated or _("The result is as good as its data, whose own error is not known here.")
    sizes = [_("{degrees}° in the tilt", degrees=errors["error_tilt"]["degrees"])]
    if "error_yield" in errors:
        sizes.append(_("{percent}% in a year's kWh", **errors["error_yield"]))
        sizes.append(_("{percent}% in a month's", **errors["error_month_yield"]))
    else:
        sizes.append(_("{percent}% in a year's radiation", **errors["error_radiation"]))
    if "error_open_ground" in errors:
        return _("Typical error for a lone, clean panel: {sizes}.", sizes=listed(sizes))
    return _("Typical error: {sizes}; more in mountains.", sizes=listed(sizes))


def assumed_of_input(radiation: xr.Dataset) -> list[Note]:
    """What was assumed in reading a user's files. It may be wrong, and so is always shown."""
    is_builtin = radiation.attrs.get("inputs") == "built-in"
    notes = notes_in(radiation.attrs, "assumptions")
    return [note for note in notes if note.id == "place_taken" or not is_builtin]
