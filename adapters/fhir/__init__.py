"""FHIR R4.

In: `bundles`, then `reception`, which reads a resource by its `mapping`, then `outcomes`.
Out: the `search` for appointments.
"""
