"""The `[site]` table of the cloud's settings."""

from pydantic import Field

from ictaphone.settings import Settings


class SiteSettings(Settings):
    host: str = "127.0.0.1"
    port: int = Field(default=8080, ge=1, le=65_535)
    trusted_proxies: tuple[str, ...] = ("127.0.0.1",)
    """Addresses or networks whose X-Forwarded-For and X-Forwarded-Proto are believed."""
    session_hours: float = Field(default=12, gt=0, le=24 * 30)
    idle_minutes: float = Field(default=60, gt=0, le=24 * 60 * 30)
    login_attempts: int = Field(default=5, ge=1)
    """Wrong passwords that one address may try on one name within `lockout_minutes`."""
    lockout_minutes: float = Field(default=15, gt=0, le=24 * 60)
