"""Translates the English sentences that a result holds in its attributes.

A stored result may be drawn in any language, so its sentences are matched against patterns here.
One that matches none, such as the credit of a user's own file, stays in English.
"""

import re
from functools import cache

from tiltmap.writers.language import ENGLISH, N_, _, in_use

PATTERNS = (
    N_(
        "Build by all_sky, which adapts to the weather. The clear, semi_cloudy and cloudy skies are"
        " scenarios: the same radiation under three assumptions about where diffuse light comes"
        " from."
    ),
    N_(
        "Build by all_sky, which covers all days. The other skies cover their own days only: clear"
        " from a clearness index of {clear}, cloudy up to {cloudy}, semi_cloudy between."
    ),
    # The built-in data.
    N_("NASA GLDAS and MERRA-2 (built-in, {size} grid)"),
    N_(
        "Typical error against the Global Solar Atlas: {tilt} in the yearly tilt and {light} in"
        " the radiation, and more in mountains and on coasts."
    ),
    N_(
        "Typical error against the Global Solar Atlas: {tilt} in the yearly tilt, in the eight"
        " regions compared, and {light} in the radiation; mountains and foggy basins can be over"
        " {worst} off."
    ),
    N_(
        "The built-in radiation shows nothing smaller than about {fine} km, or {coarse} km in its"
        " seasons."
    ),
    N_("That was measured for the light on a lone, clean panel on open ground."),
    N_("Its diffuse part is estimated from cloud and haze."),
    N_("Some land here has no result, as the built-in data ends at 60°S."),
    N_("Give radiation files for it, or see {command}."),
    N_(
        "The built-in data is rough on remote islands and in the high Arctic: it has no record of"
        " the cloudy seasons here."
    ),
    N_("For better data, see {command}."),
    N_("the outline is the city's, far smaller than the governorate"),
    N_("with Halabja"),
    N_("Others of that name: {towns}."),
    N_("Add the country or province to choose one."),
    N_("'{typed}' is taken as {town}, at {number}, {other_number}."),
    N_("Borders: Natural Earth"),
    N_("Towns: GeoNames (CC BY 4.0)"),
    # Light and ground.
    N_("Beam and diffuse are the input's own, and Erbs' estimate where those are missing."),
    N_("The input has no diffuse part, so Erbs' hourly correlation estimates it."),
    N_("The input has no diffuse part, so Erbs' monthly correlation estimates it."),
    N_("The input has no diffuse part, so Erbs' correlations estimate it."),
    N_("Each step's mean is spread along the sun's path."),
    N_("The ground's albedo is a monthly field, or {albedo} where it has gaps."),
    N_("The ground's albedo is {number}."),
    N_("The ground's albedo is from {source}."),
    N_("The ground is flat and open."),
    N_("Figures are irradiation, not electricity."),
    # Users' files, for the commonest cases.
    N_("The input has no albedo, so {number} is used, but the built-in map has {albedos} here."),
    N_("Brighter ground asks for a steeper tilt."),
    N_("Use the map with {option}."),
    N_("Albedo is a mean for each month, without zeros, from {file}."),
    N_("Diffuse is global less direct horizontal."),
    N_("ERA5's values are taken as the total for one day."),
    N_("No cell has a result for every month, so there is none for the year."),
    N_("long-term means or a typical year"),
    N_("PVGIS typical year"),
    N_("EPW weather file"),
    # Mounting.
    N_("Tilt is limited to {low} to {high}."),
    N_("Panels stand in long rows at a ground coverage ratio of {number}."),
    N_("Shade costs its own area only: electrical mismatch is not modelled."),
    N_("Shade costs its area, and every diode block it touches ({number} up a row)."),
    N_("The one-axis tracker turns up to {limit} about a level north-south axis."),
    N_("It backtracks."),
    N_(
        "Compare fixed rows with the one-axis gain that also loses the sky and ground hidden by"
        " the next row."
    ),
    N_("The two-axis tracker stands alone."),
    N_("The rear counts at {number} of the front."),
    N_("The rows' height changes no figure, as the light on the ground is taken as even."),
    N_(
        "A row {number} m high looks mostly at its own shadow, and the model takes the light on"
        " the ground as even."
    ),
    N_("The rear's gain is overstated."),
    N_("The roof's mornings and afternoons are taken as equally sunny."),
    N_(
        "Daily and monthly input cannot tell morning from afternoon, so east and west come out"
        " alike."
    ),
    N_(
        "Daily and monthly input cannot tell morning from afternoon, so east and west get the"
        " same weather."
    ),
    N_("Use hourly data to choose between them."),
    N_("The best azimuth needs a whole year."),
    N_("Without one, the months face the equator."),
    # Electricity, dust and years.
    N_(
        "Tilts, gains and losses are by electricity: free-standing crystalline silicon as PVGIS"
        " models it, less {losses} for wiring, inverter and the rest."
    ),
    N_("The air temperature is from {source}, with the climate's daily cycle."),
    N_("The air temperature is from {source}."),
    N_("The built-in climate fills its gaps."),
    N_("The wind is the input's, or {number} m/s where that is missing."),
    N_("The input has no wind, so it is taken as {number} m/s."),
    N_(
        "Daily and monthly means usually give the year's yield within {usual} of hourly data, but"
        " can be over {worst} off."
    ),
    N_("A hectare's yield is for modules of {number} Wp/m²."),
    N_("Dust costs a flat panel {loss}, and a steeper one less, by a rule of thumb."),
    N_("The spread is between {number} whole years, taken as normal."),
    N_("P90 covers the weather only, not the data's error."),
    # Terrain.
    N_(
        "The shade is as fine as the DEM ({size}), and the weather is not: it is {weather}, and"
        " knows nothing of height, valley fog or cloud on ridges."
    ),
    N_(
        "Skylines are from {file}, in {number} directions out to {distance} km, as seen from the"
        " ground."
    ),
    N_("The skyline hides sun and sky, and its slopes reflect as sunlit ground does."),
    N_("The DEM names no unit, and its heights are taken as metres."),
    N_("Each cell has the skyline, height and slope of its centre, not its mean."),
    N_("The skyline is that of {file}, with azimuths clockwise from true {origin}."),
    N_("It is up to {height} high, at {azimuth} from north."),
    N_("The cells of {file} are {size} across."),
    N_("That flattens the relief, so the loss to terrain is too small."),
    N_("Use a DEM of {number} to {other_number} m."),
    N_(
        "The edge of {file} is within {number} km of {where}, so the skyline there is cut off and"
        " the loss may be too small; {layer} gives the share of directions."
    ),
    N_("Give a DEM that reaches {number} km past what you ask for."),
    # Parts of other sentences.
    N_("the built-in map"),
    N_("the built-in climate"),
    N_("the input"),
    N_("a constant {number} °C"),
    N_("that of one place"),
    N_("from cells of {size}"),
    N_("this place"),
    N_("{number}% of the cells"),
    N_("north"),
    N_("south"),
    N_("{number}% to {other_number}% by month"),
    N_("{number}° to {other_number}°"),
    N_("{number} to {other_number}"),
    N_("{number} m"),
)
_NUMBER = r"-?\d[\d,]*(?:\.\d+)?"
_PHRASE = r"(?:(?!\. [A-Z]).){1,300}?"
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")


def translated(text: str) -> str:
    """The text in the language in use, with the same numbers and names."""
    if in_use() == ENGLISH:
        return text
    return _matched(text) or " ".join(
        _matched(part) or part for part in _BETWEEN_SENTENCES.split(text)
    )


def _matched(text: str) -> str | None:
    for pattern in PATTERNS:
        if match := _expression(pattern).fullmatch(text):
            return _(pattern, **{key: translated(part) for key, part in match.groupdict().items()})
    return None


@cache
def _expression(pattern: str) -> re.Pattern[str]:
    """A placeholder whose name ends in `number` takes a number. Any other takes a phrase."""

    def group(placeholder: re.Match[str]) -> str:
        name = placeholder[1]
        return f"(?P<{name}>{_NUMBER if name.endswith('number') else _PHRASE})"

    return re.compile(re.sub(r"\\{(\w+)\\}", group, re.escape(pattern)))
