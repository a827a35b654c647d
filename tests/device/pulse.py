"""A sound card for PortAudio on a machine that has none: PulseAudio with a sink that keeps time."""

import os
import shutil
import socket
import tempfile
from ctypes.util import find_library
from pathlib import Path

from ictaphone_deploy.process import Process
from tests.support import missing, program


class Pulse(Process):
    """A process that has `environment` plays into it, and hears itself as its microphone."""

    def __init__(self, folder):
        if not find_library("portaudio"):
            missing("needs libportaudio2")
        if not list(Path("/usr/lib").glob("*/alsa-lib/libasound_module_pcm_pulse.so")):
            missing("needs libasound2-plugins")
        command = [program("pulseaudio"), "-n", "--daemonize=no", "--exit-idle-time=-1"]
        self._home = Path(tempfile.mkdtemp())  # Short enough for a socket.
        self._socket = self._home / "socket"
        (self._home / ".asoundrc").write_text("pcm.!default { type pulse }\n")
        self.environment = os.environ | {
            "HOME": str(self._home),
            "XDG_RUNTIME_DIR": str(self._home),
            "PULSE_SERVER": f"unix:{self._socket}",
        }
        command += [
            *("--use-pid-file=no", "--disable-shm=yes"),
            *("-L", "module-null-sink sink_name=speaker rate=16000 norewinds=1"),
            *("-L", f"module-native-protocol-unix socket={self._socket} auth-anonymous=1"),
        ]
        super().__init__("sound server", command, folder / "log", environment=self.environment)

    def is_ready(self):
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self._socket)) == 0

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._home)
