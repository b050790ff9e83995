"""Example problem folders, shipped as the package `vendplan_examples`."""
