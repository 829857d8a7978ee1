"""Answers that are worked out once, for a value that never changes."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

_MOST_ANSWERS = 100
_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def kept(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Keep the latest answers with the first argument, for as long as that lives.

    Arrays among the others count by their values. Callers share an answer, and must not change it.
    """
    name = f"_kept {function.__module__}.{function.__qualname__}"

    @wraps(function, updated=())
    def keeping(*arguments: Any, **named: Any) -> Any:
        others = (*arguments[1:], *named, *named.values())
        key = tuple([one.tobytes() if type(one) is np.ndarray else one for one in others])
        answers = vars(arguments[0]).setdefault(name, {})
        if (answer := answers.get(key, answers)) is answers:
            if len(answers) >= _MOST_ANSWERS:
                answers.clear()
            answer = answers[key] = function(*arguments, **named)
        return answer

    return keeping
