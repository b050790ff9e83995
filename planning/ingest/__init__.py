"""Everything that reads users' files: network and problem folders, and telemetry."""

from planning.ingest.folders import read_network, read_problem
from planning.ingest.writing import network_files, problem_files

__all__ = ["network_files", "problem_files", "read_network", "read_problem"]
