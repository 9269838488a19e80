"""How long patients wait, and where the list is heading. Start at `report.py`."""
