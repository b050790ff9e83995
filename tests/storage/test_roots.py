import pytest

from planning.domain.errors import InputError
from planning.storage import configure_s3, open_store


@pytest.mark.parametrize("root", ["gs://fleet", "s3://", "s3:/fleet", "s3://my fleet/x"])
def test_a_mistyped_address_does_not_become_a_folder(root):
    with pytest.raises(InputError, match="Give a folder or s3://bucket/prefix"):
        open_store(root)


def test_given_options_outrank_the_environment(s3_server):
    root = s3_server.new_root()
    configure_s3({"endpoint_url": s3_server.url})
    try:
        assert open_store(root).entries() == []
    finally:
        configure_s3({})
