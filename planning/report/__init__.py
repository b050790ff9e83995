"""The morning report: a page, spreadsheets and terminal text, all from the same data."""

from planning.report.data import Previous, ReportData
from planning.report.files import render
from planning.report.terminal import summary

__all__ = ["Previous", "ReportData", "render", "summary"]
