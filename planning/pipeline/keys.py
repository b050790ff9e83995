"""The names of a run's files, in its working folder and in the plan that it publishes."""

from pydantic import TypeAdapter

from planning.domain.notices import Notice

# What is under these prefixes is published with the plan.
RUN = "run"
QUALITY = "quality"
PROBLEM = "problem"

NETWORK = f"{RUN}/network"
SUITES = f"{RUN}/expectations"
INTAKE = f"{RUN}/intake.json"
NOTICES = f"{RUN}/notices.json"  # a NOTICE_LIST
SCENARIOS = f"{RUN}/scenarios.json"
SET_ASIDE = f"{RUN}/set_aside.parquet"
GAPS = f"{RUN}/gaps.parquet"
VISIT_LOG = f"{RUN}/visit_log.parquet"
CASH_LOG = f"{RUN}/cash_log.parquet"
DATA_DOCS = f"{QUALITY}/index.html"

# These are only working files.
INPUTS = "inputs.json"
NEWEST_DATA = "newest_data.txt"
SHARD_COUNT = "shard_count.json"
SHARDS = "shards"
SOLUTION = "solution"
DONE = "done"

NOTICE_LIST = TypeAdapter(list[Notice])
