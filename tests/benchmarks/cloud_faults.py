"""The fault test at length. It takes about ten minutes."""

import math
import shutil
import tempfile
import time
from pathlib import Path

import click

from tests.cloud.faults import FAULTS, Fleet


@click.command()
@click.option("--faults", default=200, help="At least this many.")
@click.option("--seed", default=6)
def main(faults, seed):
    began = time.monotonic()
    folder = Path(tempfile.mkdtemp(prefix="ictaphone-faults-"))
    print(f"Logs and data are in {folder}, and stay there if this fails")
    with Fleet(folder, seed, devices=4) as fleet:
        fleet.start()
        for _ in range(math.ceil(faults / len(FAULTS))):
            fleet.suffer(rounds=1)
            print(
                f"{fleet.struck.total()} faults after {time.monotonic() - began:.0f} s", flush=True
            )
        fleet.drain()
        records = fleet.verify()
    shutil.rmtree(folder)
    print(f"Faults: {fleet.struck.total()} (target at least 200): {dict(fleet.struck)}")
    print(f"Records: {records}, each in S3 once and bit for bit, and in the catalogue (target all)")


if __name__ == "__main__":
    main()
