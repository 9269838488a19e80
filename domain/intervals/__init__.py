"""Appointment intervals: simulate a clinic session, and find better times for it.

Start with `session`. `one_doctor`, `multi_stage` and `fuzzy` find times, `simulation` scores them,
and `learning` is the daemon's nightly tuning.
"""
