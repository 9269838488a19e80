"""One outside thing each: files, formats, the database, metrics and logs."""
