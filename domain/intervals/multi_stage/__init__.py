"""Searches for the trade-off between time in a multi-stage clinic and patients seen."""
