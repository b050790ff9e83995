"""The Airflow plugin, shipped as the package `vendplan_plugins`."""
