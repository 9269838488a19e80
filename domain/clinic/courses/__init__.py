"""Courses of treatment: the `runs` of visits that one could have, and the `booking` of the best."""
