"""The files and charts of the commands that need no daemon: tune, rooms and backtest."""
