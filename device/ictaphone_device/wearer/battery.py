"""Whether the battery is low."""

_RECOVERY_PERCENT = 3


class Battery:
    def __init__(self, low_percent: float) -> None:
        self.percent: float | None = None
        self._low_percent, self._low = low_percent, False

    def update(self, percent: float | None) -> None:
        self.percent = percent
        if percent is not None:  # One that was low is no better for its gauge having failed.
            self._low = percent <= self._low_percent + self._low * _RECOVERY_PERCENT

    def problems(self) -> dict[str, str]:
        return {"battery-low": f"Down to {self._low_percent:g}% or less"} if self._low else {}
