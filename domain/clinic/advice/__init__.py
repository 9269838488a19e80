"""What staff learn from a clinic's plan: reasons, its proven gap, and its figures."""
