"""Answers that are worked out once, for a value that never changes."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def kept(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Keep each answer with the first argument, for as long as that lives.

    Arrays among the others count by their values. Callers share an answer, and must not change it.
    """
    name = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def keeping(*arguments: Any, **named: Any) -> Any:
        others = (*arguments[1:], *named, *named.values())
        key = name, *[a.tobytes() if type(a) is np.ndarray else a for a in others]
        answers = vars(arguments[0]).setdefault("_answers", {})
        if key not in answers:
            answers[key] = function(*arguments, **named)
        return answers[key]

    return keeping
