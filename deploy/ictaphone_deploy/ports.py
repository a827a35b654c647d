"""Loopback ports: finding one for a server, and asking the server that is on it."""

import contextlib
import os
import random
import socket
import urllib.request
from collections import deque

LOOPBACK = "127.0.0.1"

# SeaweedFS also listens 10,000 above each port. Both must lie below the range that the
# system hands to outgoing connections, or one could be taken while a server restarts.
GRPC_OFFSET = 10_000
_PORTS = range(12_000, 22_000)
_MOST_CLAIMS = 64

_untried = iter(random.SystemRandom().sample(_PORTS, len(_PORTS)))
_claims: deque[int] = deque()


def free_port() -> int:
    """A port that nothing listens on, and that no other caller has lately been given."""
    return next(
        port for port in _untried if is_free(port) and is_free(port + GRPC_OFFSET) and _claim(port)
    )


def is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
        return True


def fetch(url: str) -> bytes | None:
    """The body of a successful answer, asked for past any proxy; otherwise None."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(url, timeout=5) as answer:
            return bytes(answer.read())
    except OSError:
        return None


def _claim(port: int) -> bool:
    """Hold the UDP port of this number, so that a demo that starts beside this one passes it by."""
    with socket.socket(type=socket.SOCK_DGRAM) as claim, contextlib.suppress(OSError):
        claim.bind((LOOPBACK, port))
        _claims.append(claim.detach())
        if len(_claims) > _MOST_CLAIMS:
            os.close(_claims.popleft())
        return True
    return False
