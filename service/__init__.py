"""What users run: the command line, the daemon and its web interface.

Start with `cli`, or with `bootstrap`, which wires the daemon together.
"""
