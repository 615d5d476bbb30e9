from string import Formatter

import pytest
from babel.messages.pofile import read_po
from fontTools.ttLib import TTFont
from scripts.update_catalogues import messages_in_use, update

import tiltmap
from support.figures import draw, english_in
from support.results import make_result
from support.small_grids import grid
from tiltmap.errors import InputError
from tiltmap.notes import Note, note_attrs, notes_in
from tiltmap.vocabulary import VARIABLES
from tiltmap.writers import labels
from tiltmap.writers.figures.text import bidi_ordered
from tiltmap.writers.language import FONT_FILES, _, language_codes, load_language, using

TRANSLATED = language_codes()[1:]


def placeholders(text):
    return {(name, spec) for _text, name, spec, _how in Formatter().parse(text) if name}


@pytest.mark.parametrize("code", TRANSLATED)
def test_a_catalogue_holds_every_message_and_no_other(code):
    assert set(load_language(code).messages) == set(dict(messages_in_use()))


def test_a_new_catalogue_starts_with_every_message_untranslated(tmp_path):
    update(tmp_path / "ckb.po")
    with (tmp_path / "ckb.po").open("rb") as file:
        entries = {entry.id: entry.string for entry in read_po(file) if entry.id}
    assert entries == dict.fromkeys(dict(messages_in_use()), "")


@pytest.mark.parametrize("code", TRANSLATED)
def test_translations_keep_their_placeholders(code):
    for message, translation in load_language(code).messages.items():
        assert placeholders(translation) == placeholders(message), message


@pytest.mark.filterwarnings("ignore:Left out")
def test_a_file_that_is_left_out_is_told_of_in_arabic(tmp_path):
    grid(220).to_netcdf(tmp_path / "1.nc")
    (tmp_path / "2.txt").write_text("Downloaded on Monday.")
    attrs = tiltmap.open_radiation(tmp_path).attrs
    with using("ar"):
        (line,) = (line for line in labels.attribute_lines(attrs, "warnings") if "2.txt" in line)
    assert english_in(line.replace(str(tmp_path), "")) == {"txt"}


@pytest.mark.parametrize("code", TRANSLATED)
@pytest.mark.parametrize("weight", FONT_FILES)
def test_the_bundled_font_has_every_letter(code, weight):
    letters = set("".join(load_language(code).messages.values()))
    assert letters - set(map(chr, TTFont(FONT_FILES[weight]).getBestCmap())) == set()


def test_arabic_has_iraqs_months_and_runs_from_the_right():
    with using("ar") as arabic:
        assert labels.month_names()[::5] == ["كانون الثاني", "حزيران", "تشرين الثاني"]
        assert "الجنوب" in labels.facing_sentence(make_result(variables=["ghi"]))
    assert (arabic.name, arabic.right_to_left) == ("العربية", True)
    assert "ترجمة آلية" in arabic.notice
    assert labels.month_names()[0] == "January"


def test_braces_in_a_users_name_are_no_placeholders():
    with using("ar"):
        assert "{0} {x}" in _("Data: {source}.", source="{0} {x}")


def test_an_unknown_language_is_told_the_known_ones():
    with pytest.raises(InputError, match="en or ar"):
        load_language("../ar")


def test_a_note_is_translated_and_an_older_results_sentence_is_shown_as_it_is():
    new = Note("source", "Data: {source}.", source="ERA5")
    attrs = note_attrs({"assumptions": "Tilt is limited to 5° to 40°."}, assumptions=[new])
    with using("ar"):
        lines = labels.attribute_lines(attrs, "assumptions")
    assert lines == ["Tilt is limited to 5° to 40°.", "البيانات: ERA5."]


@pytest.mark.filterwarnings("ignore")
def test_all_that_is_said_of_real_files_can_be_translated(samples):
    """A source's name and its credit may be the file's own words."""
    opened, plain = 0, {}
    for path in sorted(path for path in samples.rglob("*") if path.is_file()):
        try:
            attrs = tiltmap.optimize(tiltmap.open_radiation(path), pv=True).attrs
        except InputError:
            continue
        opened += 1
        for name in ("assumptions", "warnings", "typical_error", "sky_meaning", "period"):
            words = (note for note in notes_in(attrs, name) if english_in(note) and not note.id)
            plain |= dict.fromkeys(words, path.name)
    assert opened > 20
    assert plain == {}


def test_signs_change_sides_only_where_unicode_would_turn_them():
    with using("ar"):
        assert bidi_ordered("31° ميل −5.5° و Basra 7%") == "31° ميل °5.5− و Basra 7%"
        assert bidi_ordered("NASA هو") == "\N{RIGHT-TO-LEFT MARK}NASA هو"
    assert bidi_ordered("بغداد is 31°") == "\N{LEFT-TO-RIGHT MARK}بغداد is 31°"


def test_every_page_of_maps_is_worded_in_arabic(tmp_path, sheets):
    result = make_result(variables=VARIABLES, country="Iraq", terrain_resolution="30 m")
    draw(result, tmp_path, language="ar", layers=list(VARIABLES))
    for sheet in sheets.values():
        titles = [each.title for each in (*sheet.panels, *sheet.legends)]
        assert english_in(" ".join([*sheet.caption[:2], *titles])) == set(), sheet.stem
        assert "ترجمة آلية" in sheet.caption.notes[-1]
