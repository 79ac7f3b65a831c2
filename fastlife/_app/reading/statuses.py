"""Parses a column that says which rows failed."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Message
from .cells import distinct, parse_distinct, text_of
from .roles import either
from .sheet import Sheet

Statuses = NDArray[np.int8]
SURVIVOR, FAILURE, EARLIER_FAILURE = 0, 1, 2  # the last came at some time before the row's

FAILED = {"f", "fail", "failed", "failure", "event", "dead", "exact", "complete", "observed", "uncensored", "interval"}
SURVIVED = {"s", "c", "r", "susp", "suspended", "suspension", "censored", "right", "survived", "survivor", "alive",
            "running", "unfailed", "not failed", "no failure", "pass", "passed", "ok", "runout", "removed",
            "withdrawn", "run out", "still running"}  # fmt: skip
YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "no", "n"}
WORDS = FAILED | SURVIVED | YES | NO
MOST_WORDS = 20  # a column with more distinct cells is no status
_STEMS = re.compile(
    r"fail|susp|cens|surviv|runn|run ?out|brok|intact|defe[ck]t|dead|died|alive|working|ausf|in service|^left$"
    r"|^(n?ok|ng|good|bad|up|down|pass|passed|ja|nein|oui|non|x|\*|\+)$"
)


def status_word(cell: object) -> str:
    text = text_of(cell)
    word = text if text[:1] == "-" else re.sub(r"[-_\s]+", " ", text.lower())
    return re.sub(r"^([01])[.,]0*$", r"\1", word).removesuffix(" censored")


def words_in(sheet: Sheet, column: int) -> set[str]:
    """Enough of the column's distinct words to tell whether it could be a status."""
    return set(map(status_word, distinct(sheet, column)[: MOST_WORDS + 1]))


def speaks_of_status(word: str) -> bool:
    """Also for words that we would not dare to interpret."""
    return word in WORDS or bool(_STEMS.search(word))


def is_plain_status(words: set[str]) -> bool:
    """Such as F and S, which need no header."""
    return words <= FAILED | SURVIVED | {"left"} and bool(words & FAILED) and bool(words & SURVIVED)


def read_status(sheet: Sheet, column: int, inverted: bool, numbers_are_clear: bool) -> Statuses:
    """`inverted` says that 1 and yes mean a survivor. Words such as "failed" mean the same either way."""
    f_is_false = "t" in words_in(sheet, column)

    def parse(cell: object) -> int:
        word = status_word(cell)
        if word in YES or word in NO or (word == "f" and f_is_false):
            if not numbers_are_clear:
                problem = "packages differ on whether 1 means censored here"
                raise ValueError(Message(f"{problem}; name the column with ", either("event", "censored")))
            return FAILURE if (word in YES) != inverted else SURVIVOR
        if word == "left":
            return EARLIER_FAILURE
        if word in FAILED or word in SURVIVED:
            return FAILURE if word in FAILED else SURVIVOR
        raise ValueError("a status is 1 or 0, F or S, or failed or suspended")

    return np.array(parse_distinct(sheet, column, parse), np.int8)
