"""One time limit for all the solves that a call makes."""

import json
import time


class Budget:
    """It starts when it is made. `asked` is a request with the whole limit, or with none."""

    def __init__(self, asked: str) -> None:
        self.asked, self._fields, self._start = asked, json.loads(asked), time.monotonic()

    def _seconds_left(self) -> float | None:
        limit = self._fields["max_seconds"]
        # A bad limit is left for the library to refuse.
        return limit - (time.monotonic() - self._start) if type(limit) in (int, float) and limit >= 0 else None

    @property
    def is_spent(self) -> bool:
        left = self._seconds_left()
        return left is not None and left <= 0

    def rest(self) -> str:
        """The request, with the time that is left."""
        left = self._seconds_left()
        return self.asked if left is None else json.dumps({**self._fields, "max_seconds": max(left, 0)})
