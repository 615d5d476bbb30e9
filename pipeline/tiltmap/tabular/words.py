"""Words and digits, whatever their case, accents or script."""

import re
import unicodedata
from functools import lru_cache

from tiltmap.vocabulary import MONTH_NAMES

_ARABIC_INDIC = "٠١٢٣٤٥٦٧٨٩" + "۰۱۲۳۴۵۶۷۸۹"
_PLAIN = str.maketrans(_ARABIC_INDIC + "٫٬،−–’", "0123456789" * 2 + ". ,--'")

_MONTHS = (
    " ".join(MONTH_NAMES),
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık",
    "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر",
    "كانون_الثاني شباط آذار نيسان أيار حزيران تموز آب أيلول تشرين_الأول تشرين_الثاني كانون_الأول",
    "كانون_2 شباط آذار نيسان مايس حزيران تموز آب أيلول تشرين_1 تشرين_2 كانون_1",
)


def plain_digits(text: str) -> str:
    """`text` with ASCII digits and signs in place of Arabic-Indic, full-width and typeset ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_PLAIN)


def words(text: str) -> list[str]:
    """The words of a text, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", plain_digits(text).casefold().replace("ı", "i"))
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return re.findall("(?:[^\\W_]|[\uf780-\uf7ff])+", bare)


def key(name: str) -> str:
    """A column's name for comparison: its letters and digits, without what is in brackets."""
    return "".join(words(re.sub(r"[(\[][^()\[\]]*[)\]]", " ", plain_digits(name))))


@lru_cache(maxsize=1024)
def month_number(name: str) -> int | None:
    """The month, 1 to 12, that a name or its first three or more letters stand for."""
    word = key(name)
    months = {
        number
        for full, number in _MONTH_KEYS
        if full == word or (len(word) >= 3 and full.startswith(word))
    }
    return months.pop() if len(months) == 1 else None


_MONTH_KEYS = {
    (key(name), number) for names in _MONTHS for number, name in enumerate(names.split(), 1)
} | {("mrz", 3)}


def keys(names: str) -> tuple[str, ...]:
    """The keys of names that are separated by spaces, for a list of a column's spellings."""
    return tuple(key(name) for name in names.split())


PLACE_NAMES = keys(
    "name place site station city town location site_name station_name place_name city_name "
    "location_name governorate province region lieu ville ort lugar ciudad "
    "الاسم المدينة الموقع المحطة المحافظة المنطقة"
)
LATITUDE_NAMES = keys(
    "lat latitude lat_deg latitude_deg lat_dd lat_n lat_s latitude_n latitude_s site_latitude "
    "latitud breite breitengrad خط_العرض دائرة_العرض العرض"
)
LONGITUDE_NAMES = keys(
    "lon longitude long lng lon_deg longitude_deg lon_dd lon_e lon_w long_e long_w longitude_e "
    "longitude_w site_longitude longitud länge längengrad خط_الطول الطول"
)
