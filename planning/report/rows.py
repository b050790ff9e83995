"""Frames as plain Python values, for lists that are built a row at a time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd


def rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """These columns of each row, with None for a blank."""
    values = (frame[name].to_numpy(dtype=object, na_value=None).tolist() for name in columns)
    return zip(*values, strict=True)
