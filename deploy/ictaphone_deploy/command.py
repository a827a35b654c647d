"""`ictaphone demo`."""

from dataclasses import replace
from pathlib import Path

import click

from ictaphone.commands.options import FileHints, file_hints

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.option(
    "--replay",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Play this EEG file into the simulated chip, in place of the synthetic wearer.",
)
@click.option("--speed", default=1.0, metavar="N", help="Run N times as fast as real time.")
@click.option(
    "--sound",
    default="vocal",
    show_default=True,
    metavar="METHOD",
    help="What plays during an alarm: vocal, vocoder, rhythm, events or bump.",
)
@click.option(
    "--data",
    type=_FOLDER,
    default="ictaphone-demo",
    show_default=True,
    metavar="DIR",
    help="Where everything is kept from one run to the next.",
)
@click.option(
    "--port", type=click.IntRange(1, 65535), metavar="N", help="The review site's port on loopback."
)
@click.option("--once", is_flag=True, help="Exit when the input has ended and all of it is stored.")
@click.option(
    "--export",
    type=_FOLDER,
    metavar="DIR",
    help="At the end, write recording.bdf and events.tsv out of S3, and speaker.wav.",
)
@click.option("--chip-log", type=click.Path(path_type=Path), hidden=True)  # For tests.
@file_hints
def demo(
    *,
    replay: Path | None,
    speed: float,
    sound: str,
    data: Path,
    port: int | None,
    once: bool,
    export: Path | None,
    chip_log: Path | None,
    hints: FileHints,
) -> None:
    """Run the whole system on this machine, with no hardware."""
    from ictaphone_deploy.demo import run_demo
    from ictaphone_deploy.playback import Playback

    playback = Playback.checked(replay, hints, speed=speed, sound=sound, brief=once)
    if chip_log:
        playback = replace(playback, flags=(*playback.flags, f"--chip-log={chip_log}"))
    run_demo(playback, data.absolute(), site_port=port, once=once, export=export)
