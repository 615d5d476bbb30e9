"""Against NASA POWER: its published tilts for Seattle."""

import numpy as np

from benchmarks.markdown import Section, paragraph, percent_off, span, table
from benchmarks.validation import printed
from benchmarks.validation.series import (
    MONTHS,
    radiation_of,
    solve,
)
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, MONTH_NAMES

_PERIODS = [*(name[:3] for name in MONTH_NAMES), "Year"]


def measure() -> Section:
    ghi = np.array(printed.SEATTLE_GHI)
    radiation = radiation_of(MONTHS, *printed.SEATTLE, ghi=ghi / KWH_PER_DAY_PER_WATT)
    rows, energies = [["POWER", *(f"{tilt:.1f}" for tilt in printed.SEATTLE_TILT)]], []
    for sky in ("cloudy", "all_sky"):
        result = solve(radiation, sky)
        tilts, poa = (np.append(result[key], result[f"{key}_annual"]) for key in ("tilt", "poa"))
        rows.append([f"`{sky}`", *(f"{tilt:.1f}" for tilt in tilts)])
        off = percent_off(poa, np.array(printed.SEATTLE_POA))
        energies.append(f"{off[12]:+z.0f}% under `{sky}` (months {span(off[:12], '%', '+z.0f')})")
    energy = paragraph(f"The energy differs by {', and '.join(energies)}.")
    return Section({"seattle": f"{table(['', *_PERIODS], rows)}\n\n{energy}"})
