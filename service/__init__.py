"""What users run: the command line, the daemon and its web interface."""
