"""A table's columns as fluxes in W/m², with missing values masked."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tiltmap.errors import InputError
from tiltmap.radiation import Steps
from tiltmap.settings.reading import ReadSettings
from tiltmap.solar.sun import ephemeris
from tiltmap.sources.tables import from_sun
from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.from_sun import Values
from tiltmap.sources.tables.places import Located
from tiltmap.sources.tables.quantities import PLAIN, read_name
from tiltmap.sources.top_of_atmosphere import step_toa
from tiltmap.sources.units import flux_factor, parse_unit
from tiltmap.tabular import Table, key
from tiltmap.tabular.text import quoted

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 9900, 9999, 9999.9, 99999, 999999)
_FILLS = (*(-nines for nines in _NINES), -32767, -32768)
_NIGHT_OFFSET = -50.0
"""W/m². Pyranometers read a little below zero in the dark, and never this much."""
_DAYLIGHT = 100.0
"""W/m² above the atmosphere, beyond which a reading below zero is no such offset."""


def read_column(table: Table, column: int) -> Values:
    """A column's numbers, without the negative ones that stand for a missing value."""
    values = table.numbers(column)
    return np.where(np.isin(values, _FILLS) | (np.abs(values) >= 1e15), np.nan, values)


@dataclass
class Converter:
    """Converts the columns of one table, and collects what it had to assume on the way."""

    located: Located
    steps: Steps
    stated: Description
    settings: ReadSettings
    variables: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def convert(self, names: Mapping[str, str], raw: Mapping[str, Values]) -> dict[str, Values]:
        """Each quantity's values, from its column's name and numbers."""
        converted = {}
        leading_units: tuple[str | None, str] | None = None
        for quantity in raw:
            name = names[quantity]
            if quantity == "albedo":
                converted[quantity] = self._albedo(name, raw[quantity])
                continue
            given = self._given_units(name)
            if leading_units and given in (None, leading_units[0]):
                units = leading_units[1]
            else:
                units = self._units(quantity, name, given, raw[quantity])
                leading_units = leading_units or (given, units)
            converted[quantity] = self._flux(name, raw[quantity], units)
            self.variables[quantity] = _described(name, units)
        if read_name(names.get("ghi", "")).quantity == PLAIN and "ghi" not in {
            **self.stated.columns,
            **self.settings.variable,
        }:
            self.assumptions.append(f"{quoted(names['ghi'])} is taken as global horizontal.")
        return converted

    @cached_property
    def _top(self) -> Values:
        sun = ephemeris(self.steps.middle)
        return step_toa(sun, self.located.lat, self.located.lon, self.steps.length)

    def _given_units(self, name: str) -> str | None:
        by_column = self.stated.column_units.get(key(name))
        in_name = read_name(name).units
        if in_name and parse_unit(in_name):
            return self.settings.units or by_column or in_name
        return self.settings.units or by_column or self.stated.units or in_name

    def _units(self, quantity: str, name: str, given: str | None, values: Values) -> str:
        if given is None and (quantity != "ghi" or self.settings.accumulated):
            raise InputError(f"{quoted(name)} has no units. Give --units, such as W/m2.")
        if given is None:
            units = from_sun.settle_units(quoted(name), values, self.steps, self._top)
            self.assumptions.append(
                f"{quoted(name)} has no units. It is taken as {units}, the only usual unit that "
                "fits the sun. --units can say otherwise."
            )
            return units
        if not _may_be_daily_mean(given, self.steps) or self.stated.step_totals:
            return given
        units = from_sun.settle_period(given, values, self.steps, self._top)
        meaning = "the total of each step" if units == given else "the total of a mean day"
        self.assumptions.append(f"By its size, {quoted(name)} in {given} is {meaning}.")
        return units

    def _flux(self, name: str, values: Values, units: str) -> Values:
        flux = values * flux_factor(units, self.steps)
        ceiling = np.where(self.steps.length >= 24, 1000, 2000)
        flux[np.isin(values, _NINES) & (flux > ceiling)] = np.nan
        if not (flux < 0).any():
            return flux
        wrong = (flux < _NIGHT_OFFSET) | ((flux < 0) & (self._top > _DAYLIGHT))
        if wrong.any():
            self.warnings.append(
                f"{self.located.table.name}: values of {quoted(name)} that are below zero, such as "
                f"{values[wrong][0]:g}, are taken as missing ({wrong.sum():,} in all)."
            )
        return np.where(wrong, np.nan, np.maximum(flux, 0))

    def _albedo(self, name: str, values: Values) -> Values:
        percent = "%" in name
        self.variables["albedo"] = _described(name, "%" if percent else "1")
        shares = np.where(np.isin(values, _NINES[3:]), np.nan, values) / (100 if percent else 1)
        if (shares > 1).sum() > ((shares > 0) & (shares <= 1)).sum():
            self.warnings.append(
                f"{self.located.table.name}: {quoted(name)} is not a share from 0 to 1, and is "
                "not used. If it is in percent, name the column 'albedo (%)'."
            )
            return np.full(len(values), np.nan)

        return np.where((shares > 0) & (shares <= 1), shares, np.nan)


def _described(name: str, units: str) -> str:
    bare = re.sub(r"\s*[(\[]([^)\]]{2,}|%)[)\]]$", "", name)
    return f"{bare} ({units})"


def _may_be_daily_mean(units: str, steps: Steps) -> bool:
    """Whether a unit such as `kWh/m2` stands beside steps of more than a day."""
    unit = parse_unit(units)
    return unit is not None and unit.per == "step" and bool(steps.length.max() > 24)
