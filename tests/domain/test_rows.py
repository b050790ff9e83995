import pandas as pd

from planning.domain.rows import rows


def test_a_blank_of_any_type_is_none():
    types = ("float64", "Int64", "str", "category", "datetime64[s]", "datetime64[us, UTC]")
    frame = pd.DataFrame({name: pd.Series([None], dtype=name) for name in types})
    assert list(rows(frame, *types)) == [(None,) * len(types)]
