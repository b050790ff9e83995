"""The nightly planner for vending machine fleets."""
