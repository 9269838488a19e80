"""Even loads for one day's rooms: Medeiros's Models I and II. docs/rooms.md has the method."""

from domain.clinic.rooms.answers import Balanced, DayRoom, Demand, Impossible, RoomLoad, Undecided
from domain.clinic.rooms.balance import balance_rooms

__all__ = ["Balanced", "DayRoom", "Demand", "Impossible", "RoomLoad", "Undecided", "balance_rooms"]
