"""What HL7 v2 and FHIR share: a message's `meaning` as events, and the hospital's `codes`."""
