"""Regression tests of FMUs and scenarios against stored references."""
