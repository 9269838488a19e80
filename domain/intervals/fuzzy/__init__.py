"""The fuzzy model of a session (`model`), and its published scenarios (`study`)."""
