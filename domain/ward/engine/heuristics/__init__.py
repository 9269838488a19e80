"""Good schedules and prices at any size, in compiled code. Start with `rounds`."""
