"""The morning report: a page, spreadsheets and terminal text, all from one briefing."""

from planning.report.briefing import Briefing, Previous
from planning.report.files import render
from planning.report.terminal import summary

__all__ = ["Briefing", "Previous", "render", "summary"]
