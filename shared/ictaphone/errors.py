"""The one exception that Ictaphone raises on purpose."""


class IctaphoneError(Exception):
    """Something that the user can put right. The message names the cause and the cure."""
