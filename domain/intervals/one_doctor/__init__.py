"""Appointment times for one doctor's session. Start with `tuner`."""
