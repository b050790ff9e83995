import pyarrow as pa
import pytest

from planning.domain.errors import InputError
from planning.ingest.sheets.numbers import parse_numbers
from tests.ingest.files import lines, read, workbook


def prices(*cells, separator=";", **reading):
    rows = [separator.join(["2024-03-01 10:00", "Cola", f'"{cell}"']) for cell in cells]
    header = separator.join(["timestamp", "item", "price"])
    return read(lines(header, *rows), reading=reading).rows["price"].tolist()


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,5", 1.5),
        ("$1,234.50", 1234.5),
        ("1.234,50 €", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("CHF 1'234.50", 1234.5),
        ("1,23,456", 123456),
        ("R$ 2,50", 2.5),
        ("₺12", 12),
        ("１２０円", 120),
        ("12,- kr", 12),
        ("0,125", 0.125),
        ("1,5E+2", 150),
        (".5", 0.5),
        ("(3)", -3),
        ("3-", -3),
        ("−$3", -3),
    ],
)
def test_a_number_that_can_mean_one_thing_needs_no_decimal_mark(text, number):
    numbers, wrong = parse_numbers(pa.array([text, "x"]), lambda: None)
    assert (numbers[0], wrong.tolist()) == (number, [False, True])


@pytest.mark.parametrize(
    "text", ["inf", "1e999", "#REF!", "ca. 3", "50¢", "1,2,3", "1.2.3", ".", "5%"]
)
def test_what_is_not_a_number_is_not_guessed(text):
    assert parse_numbers(pa.array([text]), lambda: ".")[1].all()


def test_other_numbers_in_the_file_decide_what_a_mark_means():
    assert prices("1.234", "2,50") == [1234, 2.5]
    assert prices("1.234", "2.50", decimal=",") == [1.234, 2.5]
    assert prices("1.234", "2,50", separator=",") == [1234, 2.5]


def test_a_file_separated_by_commas_has_decimal_points():
    assert prices("1.234", separator=",", decimal=",") == [1.234]
    assert prices("1,234", separator=",") == [1234]


def test_an_unclear_number_names_its_row_and_the_setting():
    with pytest.raises(InputError, match=r"row 3: price '1\.234' may have.*decimal ="):
        prices("2", "1.234")
    assert prices("2", "1.234", decimal=",") == [2, 1234]


def test_a_workbooks_own_number_is_not_swayed_by_text_beside_it():
    rows = [("2024-03-01 10:00", "Cola", price) for price in (1.234, "2,50")]
    assert read(workbook(("timestamp", "item", "price"), *rows)).rows["price"].tolist() == [
        1.234,
        2.5,
    ]
