"""Start-up time, and how the commands' time and memory grow from 2.4 h of EEG to 24 h."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ictaphone.synthetic import RATE_HZ, synthetic_wearer
from tests.shared.files.saving import LABELS, edf_bytes, table
from tests.support import ICTAPHONE

PIECE_S = 864
"""A hundredth of a day, which each file repeats."""

# A child starts with its parent's peak memory, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
"""


def cost(*arguments):
    """CPU seconds and peak MB."""
    command = [sys.executable, "-c", MEASURE, *ICTAPHONE, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return tuple(map(float, subprocess.check_output(command, env=environment).split()))


def start_up_s():
    started = time.perf_counter()
    subprocess.run([*ICTAPHONE, "--help"], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main():
    print(f"--help: {np.median([start_up_s() for _ in range(9)]):.2f} s (target: under 0.3 s)")
    piece = synthetic_wearer(PIECE_S).read()
    bdf = edf_bytes(piece, span=(-187500, 187500), bits=24, seconds=PIECE_S, records=-1)
    header_bytes = 256 * (len(LABELS) + 1)
    names, _, rows = table(piece).encode().partition(b"\n")
    formats = {
        "bdf": (bdf[:header_bytes], bdf[header_bytes:]),
        "csv": (f"# Sample rate: {RATE_HZ}\n".encode() + names + b"\n", rows),
    }
    print("Ten times the EEG may cost at most ten times as much.")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, (header, body) in formats.items():
            path = Path(folder) / f"synthetic.{suffix}"
            commands = {"info": [], "detect": ["--out", folder]}
            costs = {name: [] for name in commands}
            for pieces in (10, 100):
                with path.open("wb") as file:
                    file.writelines([header, *[body] * pieces])
                for name, flags in commands.items():
                    costs[name].append(cost(name, path, *flags))
            for name, ((short_s, short_mb), (long_s, long_mb)) in costs.items():
                print(
                    f"{name} on {suffix}, 2.4 h then 24 h: {short_s:.1f} s, {long_s:.1f} s "
                    f"(×{long_s / short_s:.1f}); {short_mb:.0f} MB, {long_mb:.0f} MB"
                )


if __name__ == "__main__":
    main()
