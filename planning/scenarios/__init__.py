"""The one source of random demand."""

from planning.scenarios.source import Scenarios, draw_rows, generate

__all__ = ["Scenarios", "draw_rows", "generate"]
