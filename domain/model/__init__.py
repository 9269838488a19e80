"""The hospital in its own words: the site, its calendar, events, requests and plans.

Start with `situation`, which is all that one replan depends on, and `plan`, which it gives.
"""
