"""Oracles, cases and stored files that the tests and benches/ share."""

from pathlib import Path

TESTS = Path(__file__).parents[1]
ROOT = TESTS.parent
STORED = TESTS / "support/stored"
