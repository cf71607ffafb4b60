import threading
from typing import Any

from django.db.backends.sqlite3 import base

_TURN = threading.Lock()


class DatabaseWrapper(base.DatabaseWrapper):
    """SQLite makes a waiting writer sleep ever longer, so that newcomers overtake it. Here threads wait in turn.

    SQLite's own lock still decides: this one only spares the sleeping.
    """

    _has_turn = False

    def _end_turn(self) -> None:
        if self._has_turn:
            self._has_turn = False
            _TURN.release()

    def _start_transaction_under_autocommit(self) -> None:
        self._has_turn = self._has_turn or _TURN.acquire(timeout=self.settings_dict["OPTIONS"].get("timeout", 5))
        try:
            super()._start_transaction_under_autocommit()  # type: ignore[misc]
        except BaseException:
            self._end_turn()
            raise

    def set_autocommit(self, autocommit: bool, *args: Any, **options: Any) -> None:
        """Every transaction ends here, before its `on_commit` work, unless its connection is closed."""
        if autocommit:
            self._end_turn()
        super().set_autocommit(autocommit, *args, **options)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._end_turn()
