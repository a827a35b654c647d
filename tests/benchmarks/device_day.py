"""Whether the daemon's memory grows over a simulated day, with a seizure every half hour."""

import statistics
import time

import click

from ictaphone.synthetic import CYCLE_S
from tests.benchmarks.device_daemon import running
from tests.support import wait_until


@click.command()
@click.option("--hours", default=1.5, help="The target is for 24.")
def main(hours):
    cycles = [[] for _ in range(round(3600 * hours / CYCLE_S))]
    with running("--synthetic", "--speed", 10_000, card=False, sound="alarm") as daemon:
        for number, memory_mb in enumerate(cycles, 1):
            while (report := wait_until(daemon.ask))["position_s"] < CYCLE_S * number:
                memory_mb.append(daemon.memory_mb())
                time.sleep(0.25)
            if number % 4 == 0:
                print(f"{number / 2:g} h: {statistics.median(memory_mb):.1f} MB", flush=True)
    # In the first half hour everything is used for the first time.
    first_mb, last_mb = statistics.median(cycles[1]), statistics.median(cycles[-1])
    print(
        f"{hours:g} simulated hours: {report['alarms']} alarms, {report['lost_samples']} samples "
        f"lost, faults {list(report['faults'])}, at most {max(map(max, cycles)):.0f} MB"
    )
    print(
        f"Memory: {first_mb:.1f} MB in the second half hour and {last_mb:.1f} MB in the last, "
        f"{last_mb / first_mb - 1:+.1%} (target: under +5% in 24 hours)"
    )


if __name__ == "__main__":
    main()
