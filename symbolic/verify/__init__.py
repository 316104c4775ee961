"""Checking what a paper prints against its model."""
