"""The outcome of one check."""

from typing import NamedTuple


class Finding(NamedTuple):
    subject: str
    detail: str
    cure: str | None = None
    """None if all is well."""
