"""A second table, which gives the stress profile of each unit or group."""

from .join import Attached, attach

__all__ = ["Attached", "attach"]
