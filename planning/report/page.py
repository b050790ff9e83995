"""report.html."""

from html import escape

from planning.report.digest import Digest


def to_html(digest: Digest) -> bytes:
    return f"<!doctype html><meta charset=utf-8><p>{escape(digest.verdict)}".encode()
