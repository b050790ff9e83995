import pandas as pd
from great_expectations.execution_engine import pandas_execution_engine

from planning.quality.library import validate


def test_tables_are_not_hashed_and_a_callers_own_checks_still_are():
    suite = {"name": "any", "expectations": []}
    markers = validate(suite, pd.DataFrame({"units": [1, 2]})).meta["batch_markers"]
    assert set(markers) == {"ge_load_time"}
    assert pandas_execution_engine.HASH_THRESHOLD > 0
