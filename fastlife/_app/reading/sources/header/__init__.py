"""Finds the header among a file's first rows."""

from .find import Header, Sought, find_header
from .names import Row, is_empty, is_value

__all__ = ["Header", "Row", "Sought", "find_header", "is_empty", "is_value"]
