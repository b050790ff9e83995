"""Trying items and prices in a few machines. See docs/how-it-works/trials.md."""

from planning.demand.trials.nightly import TrialInputs, advance_trials

__all__ = ["TrialInputs", "advance_trials"]
