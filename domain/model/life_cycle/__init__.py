"""The one owner of a request's state. Everything else asks it.

Start with `transitions`, the table of what each report does to a request in each stage. `following`
then adds the booking and the clock, and gives each request a `Track`, with the `Phase` that staff
see. `attempt` reads one booking against its reports, and `stays` says what they make of a stay.
"""
