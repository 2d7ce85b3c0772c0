"""Scenarios, runs and their metrics."""
