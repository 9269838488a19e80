"""One reader each for text, JSON, TOML, tables and dates, however they were saved."""
