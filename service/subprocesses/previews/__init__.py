"""What-if: plans that are worked out beside the live one, and never stored."""

from service.subprocesses.previews.process import Previews

__all__ = ["Previews"]
