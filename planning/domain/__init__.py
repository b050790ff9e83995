"""The words that every other package speaks: network, problem, plan, rules and calendar."""
