"""The plan in the formats of other programs: spreadsheets, calendars and FHIR."""
