"""Looks back at published plans: what they said, and what then happened."""

from planning.review.evaluation import evaluate, evaluate_backfills, review_days
from planning.review.page import review_page, trials_table
from planning.review.reading import read_report_data

__all__ = [
    "evaluate",
    "evaluate_backfills",
    "read_report_data",
    "review_days",
    "review_page",
    "trials_table",
]
