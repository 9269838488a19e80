"""Operations, with their theatres, beds and nurses. Start with `planner`, then `rules`.

The `engine` chooses days, theatres and rooms by minutes and beds, and `ordering` gives each day its
times. Nothing enters the `diary` that the rules do not allow, so every draft is a valid plan.
"""
