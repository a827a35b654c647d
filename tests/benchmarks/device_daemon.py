"""A daemon as a wearer would run it, for the device's benchmarks to watch."""

import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from ictaphone.errors import IctaphoneError
from ictaphone_deploy.process import Process
from ictaphone_deploy.servers import NatsBroker
from ictaphone_device.control import ask
from tests.device.pulse import Pulse
from tests.device.records import Cloud
from tests.support import wait_until

# The command itself, with the time at the start of each line of its log.
_COMMAND = """
import logging
from ictaphone.commands.root import main
logging.basicConfig(level=logging.INFO, format="%(created)f %(message)s")
main()
"""


@dataclass
class Running:
    data: Path
    process: Process
    pulse: Pulse | None

    def ask(self, command="status", **arguments):
        with suppress(IctaphoneError):
            return ask(self.data, command, **arguments)

    def processes(self):
        daemon = psutil.Process(self.process.pid)
        return [daemon, *daemon.children()]

    def memory_mb(self, measure):
        """ "rss" counts a page that both processes share twice; "uss" leaves shared ones out."""
        return sum(getattr(each.memory_full_info(), measure) for each in self.processes()) / 1e6


@contextmanager
def running(*flags, card=True, sound="always", prepare=lambda data: None, accepts=lambda _: True):
    """With a real broker, receipts, and if `card` a sound card that keeps real time."""
    with ExitStack() as parts:
        # Not /tmp, which may be in memory, where nothing counts as written.
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory(dir="/var/tmp")))
        prepare(folder / "data")
        broker = parts.enter_context(NatsBroker(folder / "broker"))
        parts.enter_context(Cloud(broker.port, accepts))
        pulse = parts.enter_context(Pulse(folder / "pulse")) if card else None
        config = folder / "device.toml"
        config.write_text(
            f'device = "d"\n[broker]\nhost = "127.0.0.1"\nport = {broker.port}\n'
            f'[sound]\nwhen = "{sound}"\n'
        )
        command = [sys.executable, "-c", _COMMAND, "device", "run", "--config", config]
        command += ["--data", folder / "data", *map(str, flags)]
        process = Process(
            "daemon", command, folder / "log", environment=pulse and pulse.environment
        )
        daemon = Running(folder / "data", parts.enter_context(process), pulse)
        wait_until(lambda: (daemon.ask() or {}).get("state") == "monitoring", 120)
        yield daemon
