"""The operator's rules, compiled for the solvers."""

from planning.optimize.rules.compiler import compile_rules
from planning.optimize.rules.deadlines import with_regular_restocking
from planning.optimize.rules.group_rules import UNTYPED, GroupRules, VisitWindow
from planning.optimize.rules.rulebook import Rulebook

__all__ = [
    "UNTYPED",
    "GroupRules",
    "Rulebook",
    "VisitWindow",
    "compile_rules",
    "with_regular_restocking",
]
