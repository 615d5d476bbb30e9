"""A flat-plate collector that heats a fully mixed tank, stepped forward in time."""

from typing import NamedTuple

import numpy as np

from tiltmap.errors import InputError
from tiltmap.studies.comparison import Array
from tiltmap.studies.settings import TrackerSettings


class TankRun(NamedTuple):
    """One value a step. Temperatures are in °C, and heat flows are the step's means in W."""

    tank: Array
    """At the step's end."""
    outlet: Array
    """Of the collector; NaN while the pump is off."""
    gain: Array
    load: Array
    loss: Array


def simulate(poa: Array, air: Array, system: TrackerSettings) -> TankRun:
    """Run the tank through steps of irradiance in W/m² and air temperature in °C.

    The collector gives A F_R [(τα) I - U (T - T_air)] while that is positive. The load stops at the
    lowest usable temperature, and the pump at the highest safe one, within a step as well.
    """
    _check_stable(system)
    watts_per_kelvin = system.capacity * 1000 / (system.step * 60)
    tank, rows = system.start_temperature, []
    for irradiance, outside in zip(poa.tolist(), air.tolist(), strict=True):
        loss = system.tank_loss * system.tank_area * (tank - outside)
        net_flux = system.tau_alpha * irradiance - system.collector_loss * (tank - outside)
        offered = max(system.area * system.heat_removal * net_flux, 0) if irradiance > 0 else 0.0
        usable = (tank - system.min_temperature) * watts_per_kelvin + offered - loss
        load = min(max(usable, 0), system.load * 1000)
        room = (system.max_temperature - tank) * watts_per_kelvin + load + loss
        gain = min(offered, max(room, 0))
        outlet = tank + offered / (system.flow * system.specific_heat) if gain > 0 else np.nan
        tank += (gain - load - loss) / watts_per_kelvin
        rows.append((tank, outlet, gain, load, loss))
    return TankRun(*np.array(rows).T)


def _check_stable(system: TrackerSettings) -> None:
    """A step longer than the tank's time constant would overshoot, and could swing wildly."""
    conductance = (
        system.area * system.heat_removal * system.collector_loss
        + system.tank_loss * system.tank_area
    )
    if conductance * system.step * 60 > system.capacity * 1000:
        minutes = system.capacity * 1000 / conductance / 60
        raise InputError(
            f"This tank follows its collector within {minutes:.2g} minutes, so steps of"
            f" {system.step} would overshoot. Give a shorter --step, or a larger --capacity"
            " (a litre of water holds 4.2 kJ/K)."
        )
