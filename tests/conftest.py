import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from planning.domain.garbage import collect_rarely

collect_rarely()

# Nothing may reach a real account, a metadata address or an analytics server.
for name in [name for name in os.environ if name.startswith("AWS_")]:
    del os.environ[name]
os.environ.update(
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    AWS_ENDPOINT_URL="http://127.0.0.1:9",
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The reference material: the referee, the fleet maker and other people's logs."""
    if not (folder := os.environ.get("VENDPLAN_SHARED")):
        pytest.skip("VENDPLAN_SHARED is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def ankara():
    return Path(__file__).parents[1] / "examples" / "ankara"
