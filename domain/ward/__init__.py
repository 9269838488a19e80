"""The week hospital: patients admitted once, for all their tests."""
