import gzip
import io
import zipfile

import openpyxl
import pytest

from planning.domain.errors import InputError
from planning.domain.tables.network import LOCATIONS
from planning.ingest import amend_table
from tests.builders import make_network

SETTINGS = make_network().settings
NEW = LOCATIONS.of([('Café "A;B"', "machine", 12, 48.125)])
TEXT = 'Our fleet\r\nKind;Notes;Location;Towers;Latitude\r\nmachine;"two\nlines; é";Gym;3;47,5'
ADDED = '\r\nmachine;;"Café ""A;B""";12;48,1250\r\n'


def amended(data, rows=NEW, counts=None):
    return amend_table("locations", data, LOCATIONS, SETTINGS, rows, counts or {})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_rows_are_added_in_the_files_own_form(encoding):
    assert amended(TEXT.encode(encoding)) == (TEXT + ADDED).encode(encoding)


def test_a_count_changes_in_place():
    data = amended(gzip.compress(TEXT.encode()), LOCATIONS.of(), {(3, "towers"): 14})
    assert gzip.decompress(data).decode() == TEXT.replace(";3;", ";14;")


def test_a_name_that_the_code_page_lacks_is_refused():
    with pytest.raises(InputError, match="Save it as UTF-8"):
        amended(TEXT.encode("cp1252"), LOCATIONS.of([("駅", "machine", 1)]))


def test_a_workbook_keeps_its_other_parts_and_takes_names_as_text():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["=1+1"])
    sheet = book.create_sheet("Fleet & more")
    sheet.append(["location", "kind", "towers", "rent"])
    sheet.append(["Gym", "machine", 3, "=C2*10"])
    sheet["C2"].number_format = "0.0"
    book.save(saved)

    rows = LOCATIONS.of([("=A1 <b>", "machine", 12)])
    data = io.BytesIO(amended(saved.getvalue(), rows, {(2, "towers"): 4}))
    sheet = openpyxl.load_workbook(data)["Fleet & more"]
    assert list(sheet.values)[1:] == [
        ("Gym", "machine", 4, "=C2*10"),
        ("=A1 <b>", "machine", 12, None),
    ]
    assert (sheet["A3"].data_type, sheet["C2"].number_format) == ("s", "0.0")
    old, new = zipfile.ZipFile(saved), zipfile.ZipFile(data)
    assert [n for n in old.namelist() if old.read(n) != new.read(n)] == ["xl/worksheets/sheet2.xml"]


def test_an_added_name_is_never_a_formula():
    data = amended(TEXT.encode(), LOCATIONS.of([("=1+1", "machine", 12, -4.5)]))
    assert data.decode().endswith("machine;;'=1+1;12;-4,5\r\n")
