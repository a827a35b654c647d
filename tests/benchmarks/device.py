"""The daemon's processor time, memory, writes and uploads, at real speed with sound always on.

The chips run free, so the reader wakes 250 times a second as on a Pi. The figures include the
simulation itself, which a headband does not run, and leave out the broker and the sound server.
"""

import time

import click

from tests.benchmarks.device_daemon import running
from tests.support import REFERENCE

DAY_S = 86_400
SEGMENT_S = 14


def counters(daemon):
    processes = daemon.processes()
    with open(f"/proc/{daemon.process.pid}/io") as file:  # noqa: PTH123
        io = {name: int(value) for name, value in (line.split(":") for line in file)}
    return (
        time.monotonic(),
        *(sum(process.cpu_times()[:2]) for process in processes),
        io["write_bytes"] - io["cancelled_write_bytes"],
        daemon.ask()["uploaded_bytes"],
    )


def watch(daemon, seconds):
    """What each counter gained a second, and the most memory that was in use."""
    before, peak_mb = counters(daemon), 0
    for _ in range(seconds):
        time.sleep(1)
        peak_mb = max(peak_mb, daemon.memory_mb("rss"))
    wall_s, *gains = (end - start for start, end in zip(before, counters(daemon), strict=True))
    return [gain / wall_s for gain in gains], peak_mb


@click.command()
@click.option("--episode", is_flag=True, help="Go on through an episode and its sound (90 s more).")
def main(episode):
    real = REFERENCE / "samples/openbci_v6.txt"
    # Real noise decides how well FLAC does, but this recording is too short for an episode too.
    source = ["--replay", real] if real.exists() and not episode else ["--synthetic", "--skip", 100]
    with running(*source, "--free-running") as daemon:
        time.sleep(5)
        (main_load, reader_load, written, uploaded), peak_mb = watch(daemon, 4 * SEGMENT_S)
        print(f"Input: {'a real ADS1299 recording' if real in source else 'the synthetic wearer'}")
        print(
            f"Processor: {main_load + reader_load:.1%} of a core, of which the reader "
            f"{reader_load:.1%} (target: at most 4%)"
        )
        print(
            f"Memory: {peak_mb:.0f} MB resident over both processes, {daemon.memory_mb('pss'):.0f} "
            "MB with shared pages shared out (target: at most 200)"
        )
        print(
            f"Written: {written * DAY_S / 1e6:.0f} MB a day, as the kernel counts for the process"
        )
        print(f"Uploaded: {uploaded * DAY_S / 1e6:.0f} MB a day, without MQTT's and TLS's framing")
        if episode:
            daemon.ask("tag")
            print(f"Memory through an episode: {watch(daemon, 90)[1]:.0f} MB (target: at most 200)")


if __name__ == "__main__":
    main()
