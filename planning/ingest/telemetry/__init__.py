"""Telemetry: each file is read once into the cache, and named and merged when it is loaded."""
