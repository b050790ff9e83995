from tests.storage.s3_server import s3_root, s3_server, store  # noqa: F401
