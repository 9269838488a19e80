"""Appointment intervals: simulate a clinic session, and find better times for it."""
