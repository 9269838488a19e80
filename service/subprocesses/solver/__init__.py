"""Replanning in a child process."""
