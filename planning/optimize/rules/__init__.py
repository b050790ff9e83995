"""The operator's rules, compiled for the solvers."""

from planning.optimize.rules.compiler import compile_rules
from planning.optimize.rules.conflict import Conflict, merged
from planning.optimize.rules.group_rules import UNTYPED, GroupRules, Window
from planning.optimize.rules.rulebook import Rulebook, Stop

__all__ = [
    "UNTYPED",
    "Conflict",
    "GroupRules",
    "Rulebook",
    "Stop",
    "Window",
    "compile_rules",
    "merged",
]
