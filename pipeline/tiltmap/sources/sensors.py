"""Which variable is the air's temperature at screen height, and which the wind nearest the panel.

It is told from names, attributes and vertical coordinates alone. In the lists, `_` joins the words
of a phrase, and `*` stands for more letters. The words that are not English are model-translated.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tiltmap.notes import Note
from tiltmap.sources.weather_units import WIND_HEIGHT, temperature_unit, wind_unit
from tiltmap.tabular.text import pasteable
from tiltmap.tabular.words import plain_digits, says, stems, without

ALOFT = math.inf
"""The height of a pressure level or a model's level."""
_PANEL_HEIGHT = 2.0
_USABLE_HEIGHTS = {"temp_air": (1.0, 10.0), "wind_speed": (0.5, 200.0)}
_CLEAR, _PLAIN, _DOUBTFUL, _OF_A_SURFACE, _OTHER = range(5)
"""How surely a variable is the one that a module's temperature depends on."""

_TEMPERATURE = """
temp temperatu* sıcaklık* sıcaklığı температура حرارة دما دمای dry_bulb drybulb tmp tair tamb
airtc airt tavg tmean tmed tmoy tempc tempf tout tas air_t air_tc air_tf
"""
_AIR = """
air ambient* amb ambiant* dry_bulb drybulb dry outdoor* outside out exterior extérieure* esterna
external ext screen shelter abri luft lucht außen umgebung* aire ar aria hava ortam dış воздуха
هواء جو محيط* جاف* هوا tair tamb airtc airt tas tout umg buiten shade ombre sombra ظل
"""
_NOT_AIR = """
module* modul* mod cell* célula zell* panel* pannello panneau* paneles pv bom back backsheet rear
array soil sol suelo solo suolo boden* erdboden* toprak почвы water sea sst eau agua wasser dew*
rosée rocío orvalho taupunkt* wet* humide húmedo feucht* globe skin grass road snow ice lake leaf
canopy in inside indoor* interior intérieure* innen* internal room inverter* wechselrichter*
battery batt* logger enclosure cabinet cpu board case body dome pyranometer apparent feels feel
chill heat ressentie gefühlt* potential virtual equivalent brightness radiant sky cloud
tropopause depth lapse degree_days لوح ألواح خلية خلايا وحدة تربة ماء مياه ندى رطب* داخل* پنل خاک
модуля панели росы paneel p_temp *dew *wet
"""
_SURFACE = "surface sfc ground land سطح"
_WIND = "wind winds vent viento vento rüzgar* ветра ветер رياح ريح باد wnd"
_SPEED_CODES = "ws wspd wspeed wvel si ff sfcwind"
_SPEED = f"""
speed spd velocity vel vitesse velocidad* velocità geschw* snelheid hız* скорость سرعة سرعت
{_SPEED_CODES}
"""
_NOT_WIND = """
gust* rafale* ráfaga* racha* rajada* raffica böe* *böen порыв* هبات هبة hub nacelle turbine rotor
nabe* buje moyeu neutral friction shear vertical upward
"""
_NO_MEAN = """
max* min minim* hi high highest low lowest peak range std stddev stdev sd sigma deviation variance
anomal* diff difference delta error uncertainty flag* qc quality source count samp samples index
direction* dir richtung dirección direção yön* направление اتجاه جهت run power energy stress
عظمى صغرى قصوى أعلى أدنى макс* мин* *max *min tmmx tmmn
"""
_NEUTRAL = """
mean average avg ave daily monthly hourly instantaneous inst instant measured observed obs value
near at the of de du del la l d da do dell di der height level elevation corrected scalar
horizontal component c f k s wvt moyen* medi* mittel mittlere ortalama средняя درجة درجات معدل متوسط
میانگین على عند ارتفاع
"""
_COMPONENTS = {
    "wind_east": "u uas ua ugrd uwnd eastward zonal",
    "wind_north": "v vas va vgrd vwnd northward meridional",
}
_USUAL_HEIGHTS = {"tas": 2.0, "sfcwind": 10.0, "uas": 10.0, "vas": 10.0}

_METRES = {"cm": 0.01, "ft": 0.3048, "feet": 0.3048}
_HEIGHT = re.compile(
    r"(?<![\d.,])(\d+(?:[.,]\d+)?)[ _-]?(cm|ft|feet|met(?:er|re)s?|m|متر|م|м)"
    r"(?:(?![^\W\d_])|(?=above|agl))(?! ?/)(?![ _]s\b)",
    re.IGNORECASE,
)
_ABOVE_GROUND = re.compile(r"(?:above|over)[ _]?(?:the )?(?:ground|gnd|surface)(?: level)?|agl")
_PRESSURE = re.compile(r"\d+[ _]?(?:hpa|mb|mbar|pa)(?![a-z])|isobaric|(?:pressure|model)[ _]level")
_DURATION = re.compile(r"\d+[ _-]?(?:min(?:ute)?s?|h|hr|hours?)(?![a-z])")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LIKE_A_UNIT = re.compile(r"[/°%?]|^(?:bft|beaufort|deg\w*)$", re.IGNORECASE)
_JOINTS = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=Temp)|(?<=^T)(?=[A-Z][a-z])|(?<=[^\W\d_])(?=\d)|(?<=\d)(?=[^\W\d_])"
    r"|(?i:(?<=[a-z]{2})(?=temp(?:eratu\w+)?(?![a-z]))|(?<=wind)(?=sp|gesch|snel|dir|gust))"
)
_LONGEST_NAME = 200
_GRIB_HEIGHT = "heightAboveGround"


@dataclass(frozen=True)
class Sensor:
    """A variable of temperature or wind, at one height."""

    name: str
    quantity: str
    """`temp_air`, `wind_speed`, `wind_east` or `wind_north`."""
    clarity: int
    height: float | None
    """Metres above the ground, ALOFT, or None where nothing says."""
    units: str | None
    level: int | None = None
    """Its position along the variable's vertical dimension, if it has one."""

    @property
    def is_usable(self) -> bool:
        return self.clarity <= _PLAIN

    @property
    def rank(self) -> tuple[float, ...]:
        """The lowest is the best, whichever files they are in."""
        if self.quantity == "temp_air":
            return self.clarity, abs((self.height or _PANEL_HEIGHT) - _PANEL_HEIGHT)
        distance = abs((self.height or WIND_HEIGHT) - _PANEL_HEIGHT)
        return not self.is_usable, distance, self.quantity != "wind_speed", self.clarity


class Weather(NamedTuple):
    sensors: dict[str, Sensor]
    """By quantity."""
    refusals: dict[str, str]
    """By quantity, why its sensor is a mere guess. It stops only a run that uses the quantity."""
    assumptions: list[Note]


def sensor_of(
    name: str, attrs: Mapping[Any, Any], heights: Sequence[float] = (), known: str | None = None
) -> Sensor | None:
    """What a variable measures, if it is a temperature or a wind.

    `heights` are those of its vertical coordinate, from `heights_of`. `known` is its quantity, if
    its provider or the user has said.
    """
    units = next((str(attrs[k]).strip() for k in ("units", "unit", "Units") if attrs.get(k)), None)
    texts = [name, *(str(attrs.get(k, "")) for k in ("standard_name", "long_name"))]
    said = [found for text in texts if (found := read_weather_name(text, units))]
    if not (said or known):
        return None
    quantity = known or min(said, key=lambda one: one.clarity).quantity
    levels = [*map(_height_in, texts), *(one.height for one in said)]
    height = next((h for h in (*levels, *_noted_heights(attrs)) if h is not None), None)
    level = None
    if len(heights) > 1 or (len(heights) and height is None):
        level = int(np.argmin(np.abs(np.asarray(heights) - _PANEL_HEIGHT)))
        height = float(heights[level])
    methods = str(attrs.get("cell_methods", ""))
    if known:
        clarity = _CLEAR - 1
    elif any(says(_spaced(text), _NO_MEAN) for text in [*texts, methods]):
        return None
    else:
        clarities = [one.clarity for one in said]
        # Some call the air's a surface temperature, and only then say that it is the air's.
        is_other = max(clarities) >= (_OTHER if _CLEAR in clarities else _OF_A_SURFACE)
        clarity = _OTHER if is_other else min(clarities)
    return Sensor(name, quantity, clarity, height, units or _split_unit(name)[1], level)


def _noted_heights(attrs: Mapping[Any, Any]) -> Iterator[float | None]:
    """Heights in the attributes that producers use for them, as CF has none."""
    kind = str(attrs.get("GRIB_typeOfLevel", ""))
    if re.match("isobaric|hybrid|sigma", kind):
        yield ALOFT
    for name, value in attrs.items():
        if name in ("height", "sensor_height") or (name, kind) == ("GRIB_level", _GRIB_HEIGHT):
            yield _height_in(f"{value} m")
        elif name in ("level", "level_desc", "description", "comment"):
            yield _height_in(str(value)[:_LONGEST_NAME])


def heights_of(name: str, attrs: Mapping[Any, Any], values: ArrayLike) -> list[float] | None:
    """Metres above the ground of a vertical coordinate's levels. None for any other coordinate."""
    said = f"{name} {attrs.get('standard_name', '')}".lower()
    units, levels = str(attrs.get("units", "")).strip().lower(), np.ravel(values)
    in_metres = re.fullmatch("m|met(er|re)s?|ft|feet", units)
    if levels.dtype.kind not in "iuf" or re.search("altitude|sea|surface_air", said):
        return None
    is_level = re.match(r"(p?lev(el)?s?|z)\d*\b", said)
    if re.match("height", said) or said.endswith(" height") or (is_level and in_metres):
        heights = levels * _METRES.get(units, 1.0)
        # A lone height of hundreds of metres is the station's own.
        return None if heights.size == 1 and heights[0] > 200 else heights.tolist()
    if is_level or re.search("pressure|isobaric|hybrid|sigma|model_level|bottom_top", said):
        return [ALOFT] * levels.size
    return None


def choose_weather(sensors: Iterable[Sensor], named: Mapping[str, str]) -> Weather:
    """The best of one file's sensors. `named` has the user's choices, which are never refused."""
    weather, sensors = Weather({}, {}, []), list(sensors)
    for quantity, (lowest, highest) in _USABLE_HEIGHTS.items():
        own = [one for one in sensors if (one.quantity == "temp_air") == (quantity == "temp_air")]
        if quantity in named:
            weather.sensors.update((quantity, one) for one in own if one.name == named[quantity])
            continue
        usable = [
            one
            for one in own
            if one.clarity < _OTHER and (one.height is None or lowest <= one.height <= highest)
        ]
        if quantity == "wind_speed":
            usable = [one for one in usable if wind_unit(one.units)]
            # A lone component may have its partner in another file.
            usable = [one for one in usable if _partners(one, usable)] or usable
        if not usable:
            weather.assumptions.extend([_passed_over(quantity, own)] if own else [])
            continue
        best = min(usable, key=lambda one: one.rank)
        weather.sensors.update({one.quantity: one for one in _partners(best, usable) or [best]})
        rivals = [one for one in usable if one.rank == best.rank and one.quantity == best.quantity]
        # One sensor may be shown in two units, and a wind's other words are mostly a place's.
        distinct = {stems(_split_unit(one.name)[0]) for one in rivals}
        if len(distinct) > 1 or (best.clarity == _DOUBTFUL and quantity == "temp_air"):
            weather.refusals[best.quantity] = _refusal(quantity, rivals)
    wind = weather.sensors.get("wind_speed") or weather.sensors.get("wind_east")
    if wind and wind.height and WIND_HEIGHT < wind.height < ALOFT:
        note = Note(
            "wind_brought_down",
            "The wind of {name} is at {height:g} m. It is brought down to {usual:g} m by the "
            "one-seventh power law.",
            name=pasteable(wind.name),
            height=round(wind.height, 1),
            usual=WIND_HEIGHT,
        )
        weather.assumptions.append(note)
    return weather


def _partners(sensor: Sensor, others: list[Sensor]) -> list[Sensor]:
    """The sensor, with the other component if it is one. Half a wind is none."""
    if sensor.quantity not in _COMPONENTS:
        return [sensor]
    across = (o for o in others if o.quantity in _COMPONENTS and o.quantity != sensor.quantity)
    other = min(
        (o for o in across if o.height == sensor.height), key=lambda o: o.rank, default=None
    )
    return [sensor, other] if other else []


def _refusal(quantity: str, rivals: list[Sensor]) -> str:
    names = ", ".join(pasteable(one.name) for one in rivals)
    what = "the air's temperature in the shade" if quantity == "temp_air" else "the wind's speed"
    why = f"Each of {names} could be {what}." if rivals[1:] else f"{names} may not be {what}."
    other = ", or give --temperature" if quantity == "temp_air" else ""
    return f"{why} Name the one that is with --variable {quantity}=NAME{other}."


def _passed_over(quantity: str, sensors: list[Sensor]) -> Note:
    names = [pasteable(one.name) for one in sensors[:5]]
    if quantity == "temp_air":
        return Note(
            "temperature_passed_over",
            "Not used, as it is not the air's temperature at screen height: {names}.",
            names=names,
        )
    return Note(
        "wind_passed_over",
        "Not used, as it is not the wind's speed near the ground in a known unit: {names}.",
        names=names,
    )


@lru_cache(maxsize=4096)
def read_weather_name(name: str, stated: str | None = None) -> Sensor | None:
    """What a name says of a temperature or a wind. `stated` is the unit, if it is given apart."""
    if len(name) > _LONGEST_NAME:
        return None
    bare, units = _split_unit(name)
    unit, height = stated or units, _height_in(name)
    text = _spaced(bare)
    said = [word for word in stems(text) if not word.isdigit()]
    text, code = " ".join(said), "".join(said)
    if not said or says(text, _NO_MEAN):
        return None
    numbers = [int(word) for word in stems(_spaced(bare.split("__")[0])) if word.isdigit()]
    number = numbers[0] if len(numbers) == 1 else 0
    if height is None:
        height = ALOFT if 200 <= number <= 1000 and number % 25 == 0 else _USUAL_HEIGHTS.get(code)
    in_degrees, in_speed = bool(unit and temperature_unit(unit)), bool(unit and wind_unit(unit))
    # A bare `T` is a temperature only by its unit, its height or what it is of.
    is_t = said[0] == "t" and (in_degrees or height or number == 2 or says(text, _AIR + _NOT_AIR))
    is_t = is_t or (said[0] == "ta" and (len(said) == 1 or in_degrees or said[1] == "f"))
    if says(text, _TEMPERATURE) or is_t:
        clarity = _of_temperature(" ".join(said[1:]) if is_t else text, height)
        is_in_other_unit = clarity == _DOUBTFUL and unit and not in_degrees
        return None if is_in_other_unit else Sensor(name, "temp_air", clarity, height, units)
    if in_degrees and code.startswith("t") and says(text[1:], _NOT_AIR):
        return Sensor(name, "temp_air", _OTHER, height, units)
    # Beside a code, 2 is a height. Beside words it numbers a sensor.
    if height is None and (10 <= number < 200 or (number == 2 and len(code) <= 4)):
        height = float(number)
    quantity = _of_wind(text, in_speed or (height is not None and not unit))
    if quantity is None:
        return None
    unknown = without(text, " ".join((_WIND, _SPEED, _SURFACE, _NEUTRAL, *_COMPONENTS.values())))
    clarity = _CLEAR if height else _PLAIN
    clarity = _OTHER if says(text, _NOT_WIND) else _DOUBTFUL if unknown else clarity
    return Sensor(name, quantity, clarity, height, units)


def _of_temperature(text: str, height: float | None) -> int:
    if says(text, _NOT_AIR):
        return _OTHER
    unknown = without(text, " ".join((_TEMPERATURE, _NEUTRAL, _SURFACE)))
    if says(text, _AIR) or height:
        return _PLAIN if without(unknown, _AIR) else _CLEAR
    return _OF_A_SURFACE if says(text, _SURFACE) else _DOUBTFUL if unknown else _PLAIN


def _of_wind(text: str, is_speed: bool) -> str | None:
    """`is_speed` is whether a unit or a height makes it one, as a bare `wind` or `u` needs."""
    windy = says(text, _WIND)
    for quantity, terms in _COMPONENTS.items():
        if says(text, terms) and (windy or (is_speed and not without(text, f"{terms} {_NEUTRAL}"))):
            return quantity
    if windy:
        return "wind_speed" if is_speed or says(text, _SPEED) else None
    is_code = says(text, _SPEED_CODES) and (is_speed or text.startswith(("ws", "sfc")))
    return "wind_speed" if is_code else None


def _plain(text: str) -> str:
    return plain_digits(unicodedata.normalize("NFC", text)).lower()


def _height_in(text: str) -> float | None:
    text = _plain(text)
    if _PRESSURE.search(text):
        return ALOFT
    found = _HEIGHT.search(text)
    return float(found[1].replace(",", ".")) * _METRES.get(found[2], 1.0) if found else None


def _spaced(text: str) -> str:
    """With its words apart, and without its height and its averaging time."""
    text = _plain(_JOINTS.sub(" ", text)).replace("_", " ")
    for pattern in (_PRESSURE, _HEIGHT, _ABOVE_GROUND, _DURATION):
        text = pattern.sub(" ", text)
    return text


def _split_unit(name: str) -> tuple[str, str | None]:
    """A name without its unit, and the unit. One that is not known is kept, so none is guessed."""
    bare = _HEIGHT.sub(" ", name)
    for found in _BRACKETS.finditer(bare):
        text = re.sub(r"\bat\b", "", found[1]).strip(" ,;@")
        if text and (temperature_unit(text) or wind_unit(text) or _LIKE_A_UNIT.search(text)):
            return bare.replace(found[0], " "), text
    gaps = [*re.finditer(r"[\s_,:-]+(?:in |en )?(?=[^\s_,:-])", bare)]
    ends = [gap.start() for gap in gaps] + [len(bare)]
    for index, gap in enumerate(gaps):
        for end in reversed(ends[index + 1 : index + 4]):
            text = bare[gap.end() : end].strip()
            # A bare F may also mark filled gaps, so the climate is left to tell.
            if text not in "Ff" and (temperature_unit(text) or wind_unit(text)):
                return f"{bare[: gap.start()]} {bare[end:]}", text
    return bare, None
