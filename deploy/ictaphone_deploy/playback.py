"""What the demo plays into the headband."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ictaphone.commands.options import FileHints
from ictaphone.errors import IctaphoneError
from ictaphone.sound import LIVE_METHODS
from ictaphone.synthetic import CYCLE_S

MIN_SPEED, MAX_SPEED = 0.1, 10_000
_BRIEF_S = 120.0


@dataclass(frozen=True)
class Playback:
    title: str
    duration_s: float
    speed: float
    flags: tuple[str, ...]
    """For `ictaphone device run`."""

    @classmethod
    def checked(
        cls, replay: Path | None, hints: FileHints, *, speed: float, sound: str, brief: bool
    ) -> Self:
        """Find the user's mistakes now, before there are servers to start and stop."""
        if not MIN_SPEED <= speed <= MAX_SPEED:
            raise IctaphoneError(
                f"--speed must be from {MIN_SPEED} to {MAX_SPEED:,}, not {speed:g}."
            )
        if sound not in LIVE_METHODS:
            raise IctaphoneError(
                f"--sound must be one of {', '.join(LIVE_METHODS)}, not {sound!r}."
            )
        flags: tuple[str, ...] = (f"--speed={speed}", f"--sound={sound}")
        if replay is None:
            duration_s = _BRIEF_S if brief else CYCLE_S
            return cls(
                "a synthetic wearer", duration_s, speed, (f"--synthetic={duration_s}", *flags)
            )
        flags = (f"--replay={replay.absolute()}", *hints.as_flags(), *flags)
        return cls(replay.name, hints.read(replay).duration_s, speed, flags)
