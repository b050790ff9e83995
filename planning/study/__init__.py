"""The model, experiments and heuristics of Hacı Şahin's thesis. docs/thesis.md is the manual."""

from planning.study.budget import Budget
from planning.study.instance import sample
from planning.study.methods import refuse_if_too_large, run_method
from planning.study.summaries import flow_summary, sales_summary

__all__ = ["Budget", "flow_summary", "refuse_if_too_large", "run_method", "sales_summary", "sample"]
