import pytest

from planning.domain.errors import InputError
from planning.ingest.sheets import unpacking
from tests.ingest.files import cells, read

HEADER = "<tr><th>Machine</th><th>Date</th><th>Product</th><th>Amount</th></tr>"
FIRST = "<tr><td>Dock</td><td>2024-05-06 09:00</td><td>M&amp;M Café</td><td>$2.00</td></tr>"
SECOND = "<tr><td>Dock</td><td>2024-05-07 09:00</td><td>Nuts</td><td>$3.50</td></tr>"
TABLE = f"<table>{HEADER}{FIRST}{SECOND}</table>"
SPANNED = FIRST.replace("<td>", "<td rowspan=2>", 1) + SECOND.replace("<td>Dock</td>", "")
XML = (
    TABLE.replace("table", "Table")
    .replace("tr>", "Row>")
    .replace("th>", "td>")
    .replace("<td>", '<Cell><Data ss:Type="String">')
    .replace("</td>", "</Data></Cell>")
)
PAGES = {
    "bare": TABLE.encode(),
    "indented": TABLE.replace("<td>", "\n<td>\n  ").replace(" Café", "\r\n Café").encode(),
    "open tags": TABLE.replace("</td>", "").replace("</tr>", "").replace("<td", "<TD").encode(),
    "breaks": TABLE.replace(" Café", "<br><b>Café</b>&nbsp;").encode(),
    "laid out": f"<!DOCTYPE html><table><tr><td>Logo<td>{TABLE}</table>".encode(),
    "scripts": f"<html><script>x='<table>'</script><!-- <tr> -->{TABLE}".encode(),
    "titled": TABLE.replace("<table>", "<table><tr><td colspan=4>May</td></tr>").encode(),
    "spanned": f"<table>{HEADER}{SPANNED}</table>".encode(),
    "in pages": f"<table>{HEADER}{FIRST}</table><table>{HEADER}{SECOND}</table>".encode(),
    "code page": f'<meta charset="mac-roman">{TABLE}'.encode("mac-roman"),
    "utf-16": TABLE.encode("utf-16"),
    "xml": f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="A">{XML}</Worksheet>'.encode(),
}


@pytest.mark.parametrize("page", PAGES)
def test_ways_of_writing_one_table(page):
    log = read(PAGES[page])
    assert cells(log.rows, "location", "item", "price") == [
        ("Dock", "M&M Café", 2),
        ("Dock", "Nuts", 3.5),
    ]
    assert log.rejected.empty


def test_half_a_row_is_set_aside():
    log = read(TABLE[: TABLE.index("$3.50")].encode())
    assert (len(log.rows), log.rejected["row"].tolist()) == (1, [3])


def test_a_page_without_a_table_is_named_as_one():
    with pytest.raises(InputError, match="web page"):
        read(b"<html><body><p>Please sign in</p></body></html>")


@pytest.mark.parametrize("limit", ["MOST_MARKUP_BYTES", "MOST_CELLS", "MOST_ROW_BYTES"])
def test_the_limits_hold(limit, monkeypatch):
    monkeypatch.setattr(unpacking, limit, 10)
    with pytest.raises(InputError, match="the limit of"):
        read(TABLE.encode())
