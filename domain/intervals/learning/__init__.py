"""From recorded outcomes to intervals that the daemon adopts. Start with `adoption`."""
