"""Events on their way in, as CloudEvents or as a waiting list. Start with `cloudevents`."""
