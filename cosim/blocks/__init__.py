"""Loads and sensors."""
