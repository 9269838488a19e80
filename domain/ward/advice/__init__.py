"""What staff learn from a ward's plan: reasons, flags, offers, bottlenecks and occupancy."""
