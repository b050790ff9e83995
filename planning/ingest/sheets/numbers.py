"""Numbers as people write them: either decimal mark, grouped thousands and currency signs."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_NO_VALUE = {"", "-", "--", "–", "—", "n/a", "na", "nan", "null", "none", r"\n"}
_UNIT = r"(?:[A-Z]{0,2}[$£¥€₡-₿฿]|[A-Z]{3}|TL|Rs\.?|Fr\.?|(?i:kr\.?|zł|kč|ft|lei|pcs|ea)|[円元원])"
_AMOUNT = re.compile(
    rf"(?P<before>[-+]?)\s*{_UNIT}?\s*(?P<sign>[-+]?)(?P<digits>[\d.,][\d.,' ]*?)"
    rf"(?P<exponent>[eE][-+]?\d{{1,3}})?(?:[.,]-)?\s*{_UNIT}?",
    re.ASCII,
)
_EITHER_WAY = r"[1-9]\d{0,2}[.,]\d{3}"  # 1.234 is about one, or over a thousand
_SHAPES = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{2,3})*[,' ]\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d*)?"),
}
_LONGEST = 60


class UnclearMark(Exception):
    """A number such as 1.234, where nothing tells which mark is the decimal one."""


def unmistakable(number: str) -> str:
    """A number with a decimal point, written so that it cannot pass for thousands."""
    return f"{number}0" if re.fullmatch(f"-?{_EITHER_WAY}", number) else number


def marks_in(values: Iterable[pa.StringArray]) -> set[str]:
    """The decimal marks that some number can only be read with."""
    marks = set()
    for column in values:
        marked = column.filter(pc.match_substring_regex(column, "[.,]"))
        for text in pc.unique(marked).to_pylist():
            if (amount := _amount(text)) and len(fitting := _fitting_marks(amount)) == 1:
                marks.add(fitting[0])
    return marks


def parse_numbers(
    values: pa.StringArray, decimal_mark: Callable[[], str | None]
) -> tuple[np.ndarray, np.ndarray]:
    """Each value as a number, NaN if it is blank or not one, and which are not."""
    try:
        blank = pc.equal(pc.binary_length(values), 0)
        numbers = pc.if_else(blank, None, values).cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        pass
    else:
        either_way = pc.match_substring_regex(values, f"^[-+]?{_EITHER_WAY}$")
        if not either_way.true_count or decimal_mark() == ".":
            return np.where(np.isinf(numbers), np.nan, numbers), np.isinf(numbers)
    distinct = values.dictionary_encode()
    parsed = [_parse(text, decimal_mark) for text in distinct.dictionary.to_pylist()]
    codes = distinct.indices.to_numpy()
    wrong = np.array([number is None for number in parsed], bool)
    return np.array(parsed, float)[codes], wrong[codes]


def _amount(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    text = re.sub(r"^\((.*)\)$", r"-\1", text.lstrip("'"))  # accountants bracket a negative
    return _AMOUNT.fullmatch(re.sub(r"^(.*\d)-$", r"-\1", text))


def _fitting_marks(amount: re.Match[str]) -> list[str]:
    return [mark for mark, shape in _SHAPES.items() if shape.fullmatch(amount["digits"])]


def _parse(text: str, decimal_mark: Callable[[], str | None]) -> float | None:
    if text.casefold() in _NO_VALUE:
        return math.nan
    amount = _amount(text)
    if not amount or not re.search(r"\d", amount["digits"]):
        return None
    marks = _fitting_marks(amount)
    if not marks:
        return None
    mark: str | None = marks[0]
    if re.fullmatch(_EITHER_WAY, amount["digits"]) and not (mark := decimal_mark()):
        raise UnclearMark(text)
    digits = re.sub(rf"[^\d{mark}]", "", amount["digits"]).replace(",", ".")
    number = float(digits + (amount["exponent"] or ""))
    if math.isinf(number):
        return None
    return -number if "-" in amount["before"] + amount["sign"] else number
