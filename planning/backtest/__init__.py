"""Replays past nights in a closed loop, for the planner and for a par rule."""

from planning.backtest.result import Result
from planning.backtest.run import backtest
from planning.backtest.trial import Trial

__all__ = ["Result", "Trial", "backtest"]
