"""Replays past nights in a closed loop, for the planner and for a par rule."""

from planning.backtest.result import BacktestResult
from planning.backtest.run import backtest
from planning.backtest.trial import Trial

__all__ = ["BacktestResult", "Trial", "backtest"]
