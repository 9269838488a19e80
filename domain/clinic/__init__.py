"""The outpatient clinic: a day, a room and a time for each visit."""
