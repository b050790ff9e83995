"""The morning report: a page, spreadsheets and terminal text, all from the same data."""

from planning.report.data import Previous, ReportData
from planning.report.digest import Digest
from planning.report.files import render, warm_up
from planning.report.templating import own_script, script_hash
from planning.report.terminal import summary

__all__ = [
    "Digest",
    "Previous",
    "ReportData",
    "own_script",
    "render",
    "script_hash",
    "summary",
    "warm_up",
]
