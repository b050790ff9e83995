"""Matches headers however they are cased or spaced, and tidies columns of names."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from planning.domain.names import fold


@lru_cache(maxsize=4096)
def fold_header(header: str) -> str:
    """Only the letters and digits, so that `Unit Cost` is `unit_cost`."""
    return re.sub(r"[\W_]", "", fold(header[:200]))


def header_words(header: str) -> list[str]:
    """The folded words of `SoldAtUTC`, `sold_at_utc` or `Sold at (UTC)`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header[:200])
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced))


@lru_cache(maxsize=4096)
def _without_unit(header: str) -> str:
    return fold_header(re.sub(r"[(\[].*[)\]]$", "", header[:200]))


def find_columns(
    headers_by_column: Mapping[str, Sequence[str]], row: Sequence[str]
) -> dict[str, int]:
    """Where each column is: under the first of its folded headers that the row has free."""
    places: dict[str, int] = {}
    for spelling in (fold_header, _without_unit):
        for position, cell in enumerate(row):
            places.setdefault(spelling(cell), position)
    found: dict[str, int] = {}
    for column, headers in headers_by_column.items():
        for header in headers:
            if header in places and places[header] not in found.values():
                found[column] = places[header]
                break
    return found


def by_own_names(columns: Iterable[str]) -> Callable[[Sequence[str]], dict[str, int]]:
    """Finds the columns of a table whose headers are vendplan's own, such as one in network/."""
    return partial(find_columns, {name: [fold_header(name)] for name in columns})


def tidy_names(names: pd.Series) -> pd.Series:
    """A categorical with only the names in use, in order."""
    codes, categories = names.cat.codes.to_numpy(), names.cat.categories
    used = np.zeros(len(categories) + 1, bool)
    used[codes] = True
    return names.cat.set_categories(categories[used[:-1]].astype("str").sort_values())
