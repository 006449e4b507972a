"""The solvers' answers to small problems, since epochs and a study's runs pose the same ones again and again."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar

Model = TypeVar("Model")
Answer = TypeVar("Answer")

_MOST_ANSWERS = 512
_LARGEST_MODEL = 2**16
"""In bytes."""


class Answers:
    def __init__(self) -> None:
        self._known: dict[tuple[object, bytes], Any] = {}
        """The one that was used last comes last."""

    def of(self, solve: Callable[[Model], Answer], model: Model) -> Answer:
        """The answer must follow from the model alone, and nobody may change it."""
        # A pickle holds all of the model, so no difference can be overlooked.
        key = (solve, pickle.dumps(model))
        answer: Answer = self._known.pop(key) if key in self._known else solve(model)
        if len(key[1]) <= _LARGEST_MODEL:
            self._known[key] = answer
        if len(self._known) > _MOST_ANSWERS:
            del self._known[next(iter(self._known))]
        return answer
