"""The API under /api/v1."""

from labsite.api import orders, registers, sessions
from labsite.api.base import api

api.add_router("", registers.router)
api.add_router("", orders.router)
api.add_router("", sessions.router)

__all__ = ["api"]
