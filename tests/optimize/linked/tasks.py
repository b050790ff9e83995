"""Tasks for the linked solver, and its plans as the audit reads them."""

from dataclasses import replace

from planning import scenarios
from planning.audit import find_violations
from planning.domain.tables.plan import PULLS
from planning.optimize.par import par_decisions
from planning.optimize.pulls import simulated_pulls
from planning.optimize.rules import Rulebook, compile_rules
from planning.optimize.task import SolverTask
from planning.optimize.tidying import with_tidy_loads
from planning.simulate import Fleet, PlanRows
from planning.simulate.lots import with_lasting_loads


class Case:
    """A problem as one task, whether or not trips link all of its machines."""

    def __init__(self, problem, seed=0, effort=0.05, cautious=()):
        self.problem, fleet = problem, Fleet(problem)
        self.group = group = fleet.group(range(len(fleet.machines)))
        rules, conflicts = compile_rules(group, Rulebook(problem.network, frozenset(cautious)))
        self.waivers = frozenset().union(*(conflict.waivers for conflict in conflicts))
        source = scenarios.generate(problem, seed)
        self.task = SolverTask(group, rules, source, effort, start=par_decisions(group, rules))

    def violations(self, decisions):
        decisions = with_lasting_loads(self.group, with_tidy_loads(self.task, decisions))
        pulls = PULLS.of(simulated_pulls(self.group, decisions, self.task.scenarios))
        plan = replace(PlanRows.join([PlanRows.of(self.group, decisions)]), pulls=pulls)
        found = find_violations(self.problem, plan, self.waivers)
        return [text for text in found if "max_stops" not in text]  # the master problem's job
