"""Plans as JSON: written, read back as promises, and saved from a failed solve."""
