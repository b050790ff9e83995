"""The Airflow DAGs, shipped as the package `vendplan_dags`."""
