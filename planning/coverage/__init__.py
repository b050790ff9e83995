"""Tells missing sales from zero sales. docs/how-it-works/missing-data.md says how."""

from planning.coverage.finding import find_coverage
from planning.coverage.notices import gap_notices

__all__ = ["find_coverage", "gap_notices"]
