"""The Great Expectations suites, shipped as the package `vendplan_expectations`."""
