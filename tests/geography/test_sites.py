import openpyxl
import pytest

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.geography import sites
from tiltmap.geography.shapes import Site
from tiltmap.geography.sites import read_sites

EXPECTED = (Site("بغداد", 33.25, 44.5), Site("Lima, Peru", -12.5, -77.0))


def read(tmp_path, text, saved_as="utf-8", **options):
    (tmp_path / "مواقع 1.csv").write_text(text, saved_as)
    return read_sites(tmp_path / "مواقع 1.csv", **options)


@pytest.mark.parametrize(
    ("text", "saved_as"),
    [
        ('name,lat,lon\nبغداد,33.25,44.5\n"Lima, Peru",-12.5,-77\n', "utf-8"),
        (
            "Our sites\n\nLONG;Latitude;Site\n44,5;33,25;بغداد\n;;\n283;-12,5;Lima, Peru",
            "utf-8-sig",
        ),
        ("id\tclinic\tlat\tlng\n1\tبغداد\t33°15'N\t44°30'E\n2\tLima, Peru\t12.5 S\t77 W", "utf-16"),
        ("الاسم;خط العرض;خط الطول\nبغداد;٣٣٫٢٥;٤٤٫٥\nLima, Peru;-12.5;-77", "utf-8"),
    ],
)
def test_a_table_as_people_save_it(tmp_path, text, saved_as):
    assert read(tmp_path, text, saved_as) == EXPECTED


def test_a_code_page_is_asked_for(tmp_path):
    text = "name,lat,lon\nبغداد,33.25,44.5\n"
    with pytest.raises(InputError, match="--encoding"):
        read(tmp_path, text, "cp1256")
    assert read(tmp_path, text, "cp1256", encoding="cp1256") == EXPECTED[:1]


def test_a_workbook_with_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Survey", "2020"])
    sheet = book.create_sheet("sites")
    for row in [("Name", "Lat", "Lon"), *EXPECTED]:
        sheet.append(tuple(row))
    book.save(tmp_path / "sites.xlsx")
    assert read_sites(tmp_path / "sites.xlsx") == EXPECTED

    book.copy_worksheet(sheet)
    book.save(tmp_path / "sites.xlsx")
    with pytest.raises(InputError, match="2 sheets"):
        read_sites(tmp_path / "sites.xlsx")


def test_a_row_of_totals_is_no_site(tmp_path):
    with pytest.warns(TiltmapWarning, match="'Total'"):
        assert read(tmp_path, "name,lat,lon\nA,1,2\nTotal,1,2") == (Site("A", 1, 2),)


def test_sites_without_names_are_numbered(tmp_path):
    assert read(tmp_path, "lat,lon\n1,2\n3,4") == (Site("Site 1", 1, 2), Site("Site 2", 3, 4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat\nA,1", "no longitude column"),
        ("A,33.3,44.4\nB,30.5,47.8", "needs a header row"),
        ("name,lat,lon\nA,1,2\nB,133,44", "line 3.*not a latitude"),
        ("name,lat,lon\nA,,2", "line 2.*empty cell"),
        ("name,lat,lon\nA,33,3,44,4", "more cells than the header"),
        ("name,x,y\nA,444000,3684000", "not a latitude"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_too_many_sites_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sites, "MAX_SITES", 1)
    with pytest.raises(InputError, match="more than 1 sites"):
        read(tmp_path, "lat,lon\n1,2\n3,4")
