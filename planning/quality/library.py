"""The calls to Great Expectations. Importing this module takes seconds."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.data_context.types import base
from great_expectations.exceptions import GreatExpectationsError
from great_expectations.execution_engine import pandas_execution_engine


def validate(suite: dict[str, Any], table: pd.DataFrame) -> Any:
    """The library's result, with the label of every failing row."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas(
        "night"
    )
    whole = source.add_dataframe_asset(suite["name"]).add_batch_definition_whole_dataframe("all")
    result_format = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    try:
        expectations = gx.ExpectationSuite(**suite)
    except GreatExpectationsError as error:
        raise ValueError(error) from error
    with _no_fingerprints():
        batch = whole.get_batch({"dataframe": table})
        return batch.validate(expectations, result_format=result_format)


@contextmanager
def _no_fingerprints() -> Iterator[None]:
    """The library would hash each table twice, for a fingerprint that no record keeps."""
    threshold = getattr(pandas_execution_engine, "HASH_THRESHOLD", 0)  # it is not a public name
    pandas_execution_engine.HASH_THRESHOLD = 0
    try:
        yield
    finally:
        pandas_execution_engine.HASH_THRESHOLD = threshold
