"""From a file or a frame to LifeData.

A source becomes a Sheet of cells. Its layout gives roles to some columns, and makes records of them. Each other column
is a stress, is known to be harmless, or is reported.
"""

from .read import read

__all__ = ["read"]
