"""Looks back at published plans: what they said, and what then happened."""

from planning.review.evaluation import evaluate
from planning.review.reading import read_report_data

__all__ = ["evaluate", "read_report_data"]
