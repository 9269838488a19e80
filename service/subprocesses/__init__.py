"""Work done in a child process, where a crash or a hang cannot take the daemon with it."""
