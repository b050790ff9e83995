"""Frames as plain Python values, for lists that are built a row at a time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd


def rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """These columns of each row, with None for a blank."""
    # Asked for objects and None in one step, pandas leaves NaT in a column of naive times.
    values = (frame[name].astype(object).to_numpy(na_value=None).tolist() for name in columns)
    return zip(*values, strict=True)
