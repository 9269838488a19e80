"""Even loads for one day's rooms: Medeiros's Models I and II. docs/rooms.md has the method."""

from domain.room_balance.answers import Balanced, DayRoom, Demand, Impossible, RoomLoad, Undecided
from domain.room_balance.balance import balance_rooms

__all__ = ["Balanced", "DayRoom", "Demand", "Impossible", "RoomLoad", "Undecided", "balance_rooms"]
