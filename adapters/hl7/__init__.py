"""HL7 version 2.

In: `framing`, then `reception`, which reads a `message` by its `mapping`, then `acknowledgements`.
Out: `siu`.
"""
