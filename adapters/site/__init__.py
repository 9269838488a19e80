"""The site file: its keys (`schema`), and how they must fit together (`file`)."""
