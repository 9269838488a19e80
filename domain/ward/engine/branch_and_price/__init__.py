"""The exact search, on an LP whose columns are whole stays. Start with `tree`."""
