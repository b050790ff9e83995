"""From telemetry to the demand table. docs/how-it-works/demand.md describes the model."""

from planning.demand.holdout import holdout_report
from planning.demand.model import DemandModel, fit_demand
from planning.demand.trials import TrialInputs

__all__ = ["DemandModel", "TrialInputs", "fit_demand", "holdout_report"]
