"""A table gives the same values however it was saved."""

import gzip
import io
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from support.table_weather import MONTHS
from tiltmap.tabular import limits

GHI = [2.96, 4.03, 4.98, 5.39, 6.48, 7.56, 7.01, 6.71, 5.55, 3.98, 2.98, 2.62]
CLEAN = "month,ghi (kWh/m²/day)\n" + "".join(f"{m},{v}\n" for m, v in zip(MONTHS, GHI, strict=True))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
AT = {"at": (33.3, 44.4)}


def daily(reading):
    return reading.data["ghi"].values.ravel() * 0.024


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


SHEET = [["Month", "GHI (kWh/m2/day)"], *zip(MONTHS, GHI, strict=True)]
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked UTF-16": CLEAN.encode("utf-16-be"),
    "Windows code page": ("Données\n" + CLEAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": EUROPEAN,
    "titles with commas": "Baghdad, Iraq\nSource: NASA, 2008\n" + EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(" (", "(").replace(",", "   ").replace(".", ","),
    "stray spaces and capitals": CLEAN.upper().replace(",", " , "),
    "empty rows": CLEAN.replace("\n", ",,\n\n,,,\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "Arabic digits": CLEAN.translate(str.maketrans("0123456789.,", "٠١٢٣٤٥٦٧٨٩٫؛")),
    "row of units": CLEAN.replace(" (", "\n,("),
    "total and footnote": CLEAN + "Annual mean,5.02\nSource: a survey of 2008\n",
    "lines in one column": workbook(Data=[[line] for line in EUROPEAN.splitlines()]),
    "repeated": CLEAN + CLEAN,
    "workbook": workbook(Notes=[["About this file"]], Data=[["Baghdad"], [], *SHEET]),
}


@pytest.mark.parametrize("how", SAVED)
def test_same_values(read, how):
    np.testing.assert_allclose(daily(read(SAVED[how], **AT)), GHI, rtol=1e-6)


def test_a_left_out_row_is_recorded(read):
    assert "Line 14 ('Annual mean')" in read(SAVED["total and footnote"], **AT).assumptions[0]


def test_unquoted_decimal_commas_are_not_cut_to_whole_numbers(refusal):
    assert "line 2: the row has more cells" in refusal(CLEAN.replace(".", ","), **AT)


def test_a_mark_before_three_digits_needs_the_option(read, refusal):
    text = "month;ghi\n" + "".join(f"{m};{v:.3f}\n" for m, v in zip(MONTHS, GHI, strict=True))
    assert "--decimal" in refusal(text, **AT)
    np.testing.assert_allclose(daily(read(text, decimal=",", units="Wh/m2/day", **AT)), GHI, 1e-6)


def places(*names):
    values = ",".join(map(str, GHI))
    return f"name,lat,lon,{','.join(MONTHS)}\n" + "".join(
        f"{name},{30 + row},44,{values}\n" for row, name in enumerate(names)
    )


@pytest.mark.parametrize(
    ("names", "codec"),
    [
        ("بغداد Basra", "cp1256"),
        ("أربيل البصرة الموصل", "cp1256"),
        ("Gabès Zürich Cádiz", "cp1252"),
        ("İzmir Şanlıurfa Muğla", "cp1254"),
        ("هەولێر Łódź Москва", "utf-8"),
    ],
)
def test_names_in_the_usual_code_pages(read, names, codec):
    found = read(places(*names.split()).encode(codec)).places
    assert [name for name, *_ in found] == names.split()


@pytest.mark.parametrize("name", ["بغداد", "الموصل", "كربلاء", "النجف", "دمشق", "عمان"])
def test_a_lone_arabic_name_of_four_letters_or_more(read, name):
    assert read(places(name).encode("cp1256")).places[0][0] == name


@pytest.mark.parametrize(("name", "codec"), [("Баку", "cp1251"), ("Łódź", "windows-1250")])
def test_another_code_page_is_named_and_leaves_unicode_alone(read, name, codec):
    for saved in (codec, "utf-8-sig", "utf-16"):
        assert read(places(name, "Basra").encode(saved), encoding=codec).places[0][0] == name


def test_sheets_are_chosen_by_option(read, refusal):
    doubled = [SHEET[0], *((month, value / 2) for month, value in SHEET[1:])]
    content = workbook(Baghdad=SHEET, Bergen=doubled)
    assert "--sheet" in refusal(content, **AT)
    assert "Baghdad, Bergen" in refusal(content, sheet="Basra", **AT)
    assert daily(read(content, sheet="bergen", **AT))[0] == pytest.approx(GHI[0] / 2)


def test_typed_dates_times_and_numbers_of_a_workbook(read):
    hours = [time(22), time(23), timedelta(days=1)]
    rows = [["Date", "Time", "GHI"], *([date(2020, 1, 2), hour, 1.234] for hour in hours)]
    options = {"units": "W/m2", "clock": "UTC", "time_label": "end", "decimal": ","}
    data = read(workbook(Data=rows), **options, **AT).data
    assert data["time_end"].values[-1] == np.datetime64(datetime(2020, 1, 3))
    np.testing.assert_allclose(data["ghi"], 1.234)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        ("time,ghi\n", "no rows"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged"),
        (SAVED["workbook"][:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "password-protected"),
        (bytes(range(256)) * 4, "neither a text table"),
        ("<!DOCTYPE html><p>Sign in", "web page"),
        ('{"type": "Feat', "incomplete JSON"),
        ("[[1, 2]]", "not a whole reply"),
        ('"Baghdad\n' + CLEAN, "line 1: a quotation mark"),
        (CLEAN.partition("\n")[2], "no header"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 26 else "",
)
def test_broken_files_say_what_they_are(refusal, content, cause):
    assert cause in refusal(content, **AT)


def test_unknown_encoding(refusal):
    assert "--encoding" in refusal(CLEAN, encoding="arabic-windows", **AT)


def test_limits_hold_for_what_a_file_unpacks_to(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    large = (CLEAN + " " * 200_000).encode()
    with zipfile.ZipFile(
        packed := io.BytesIO(SAVED["workbook"]), "a", zipfile.ZIP_DEFLATED
    ) as book:
        book.writestr("xl/large.xml", large)
    for content in (large, gzip.compress(large), packed.getvalue()):
        assert "limit for a table (0.1 MB" in refusal(content, **AT)


@pytest.mark.parametrize(("limit", "value"), [("ROWS", 10), ("COLUMNS", 1), ("CELLS", 20)])
@pytest.mark.parametrize("content", [CLEAN, SAVED["workbook"]], ids=["text", "workbook"])
def test_limits_of_shape(refusal, monkeypatch, content, limit, value):
    monkeypatch.setattr(limits, f"MAX_{limit}", value)
    assert f"{value} {limit.lower()}" in refusal(content, **AT)
