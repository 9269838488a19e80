"""What a replan changed, why, and whom to call. Start with `comparing`, then `calls`."""
