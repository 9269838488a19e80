"""The hospital, its plans, and the solvers that make them. No I/O and no wall clock."""
