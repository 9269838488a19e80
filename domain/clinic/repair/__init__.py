"""Keeping promised visits (`promises`), and the one exception to that (`urgency`)."""
