"""What `tiltmap inspect` reports of an input: how it was read, and what the checks find."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from tiltmap.radiation import Steps
from tiltmap.sources.checks import ReadConventions, clock
from tiltmap.sources.checks.on_opening import first_checks
from tiltmap.sources.checks.sample import Sample
from tiltmap.sources.listing import as_list
from tiltmap.sources.stamps import describe_step, month_index, month_steps
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT


@dataclass(frozen=True)
class Inspection:
    """Plain values, ready for JSON."""

    inputs: list[str]
    source: str
    credit: str
    variables: list[str]
    step: str
    stamps: str
    period: str
    start: str
    end: str
    steps: int
    extent: dict[str, float]
    """West, south, east and north of the cell centres."""
    shape: dict[str, int]
    resolution: str
    months: list[dict[str, Any]]
    """docs/checks.md describes their keys, and those of `findings`."""
    sample: dict[str, int] | None
    """The numbers of cells and steps that were checked. None if no values were found."""
    assumptions: list[str]
    warnings: list[str]
    clock_warning: str
    findings: list[dict[str, Any]]
    refusal: str | None


def inspect_radiation(radiation: xr.Dataset, read: ReadConventions | None) -> Inspection:
    """Describe an unchecked radiation Dataset."""
    read = read or ReadConventions(name=radiation.attrs.get("inputs", "The data"))
    radiation, sample, findings = first_checks(as_list(radiation), replace(read, lazy=False))
    sample = sample if sample and sample.present.any() else None
    steps, attrs = Steps.of(radiation), radiation.attrs
    lat, lon = (np.unique(radiation[axis]).tolist() for axis in ("lat", "lon"))
    return Inspection(
        inputs=attrs.get("inputs", "").splitlines(),
        source=attrs.get("source", ""),
        credit=attrs.get("credit", ""),
        variables=attrs.get("variables", "").splitlines(),
        step=describe_step(np.sort(steps.end - steps.start)[len(steps.start) // 2]),
        stamps=attrs.get("stamps", ""),
        period=attrs.get("period", ""),
        start=f"{steps.start[0]}Z",
        end=f"{steps.end[-1]}Z",
        steps=len(steps.start),
        extent={"west": lon[0], "south": lat[0], "east": lon[-1], "north": lat[-1]},
        shape={"lat": len(lat), "lon": len(lon)},
        resolution=attrs.get("source_resolution", ""),
        months=[_month(number, steps, sample) for number in range(1, 13)],
        sample={"cells": len(sample.lat), "steps": len(sample.ghi)} if sample else None,
        assumptions=attrs.get("assumptions", "").splitlines(),
        warnings=attrs.get("warnings", "").splitlines()
        + [finding.message(read.name) for finding in findings if not finding.refused],
        clock_warning=attrs.get(clock.doubt_attribute(read), ""),
        findings=[finding.as_json() for finding in findings],
        refusal=next((f.message(read.name) for f in findings if f.refused), None),
    )


def _month(number: int, steps: Steps, sample: Sample | None) -> dict[str, Any]:
    """A calendar month, over the years in which the record has any of it."""
    month = {"month": number, "time_covered": 0.0, "coverage": None, "ghi": None, "clearness": None}
    within = month_index(steps.year_month) + 1 == number
    if not within.any():
        return month
    dates, firsts = np.unique(steps.year_month[within], return_index=True)
    hours = np.add.reduceat(steps.hours[within], firsts)
    # A year stamped in UTC spills a few hours into another local month, which is not a gap.
    whole = month_steps(dates[hours >= min(24, hours.max())]).hours.sum()
    month["time_covered"] = round(min(float(steps.hours[within].sum() / whole), 1.0), 4)
    if sample is None or number not in sample.calendar_month:
        return month
    part = sample.part(sample.calendar_month == number)
    if not part.present.any():
        return month | {"coverage": 0.0}
    daylight = part.toa > 0
    ghi, toa = part.mean(part.ghi), part.mean(part.toa)
    # By way of the clearness, so that absent nights or noons do not move the mean.
    daily = ghi / toa * part.mean(part.daily_toa) if toa > 1 else ghi
    return month | {
        "coverage": round(float(part.present[daylight].mean()), 4) if daylight.any() else None,
        "ghi": round(daily * KWH_PER_DAY_PER_WATT, 3),
        "clearness": round(ghi / toa, 3) if toa > 1 else None,
    }
