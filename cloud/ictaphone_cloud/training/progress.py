"""Progress bars, on standard error so that a report can be piped."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from rich.console import Console
from rich.progress import Progress

_Item = TypeVar("_Item")


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each step."""
    with Progress(console=Console(stderr=True), refresh_per_second=2) as progress:
        task = progress.add_task(description.ljust(24), total=total)
        yield lambda: progress.advance(task)


def with_progress(items: Sequence[_Item], description: str) -> Iterator[_Item]:
    with progress_bar(description, len(items)) as advance:
        for item in items:
            yield item
            advance()
