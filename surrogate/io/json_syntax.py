"""JSON that people may have edited."""

import json
from typing import Any

from surrogate.errors import InputError


def parse_json(text: str, source: str) -> Any:
    """Return the value of `text`, with keys trimmed. A repeated key would hide the first value."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key.strip() in table:
                raise InputError(f"{source}: the key {key!r} stands twice in one object.")
            table[key.strip()] = value
        return table

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}.") from None
