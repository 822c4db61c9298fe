"""`stepcue virtual-board`: a simulated board on a serial port of its own."""

import signal
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.options import Placement, SensorName, Vibration, shaking_motor
from stepcue.cli.shared.output import warn
from stepcue.cli.shared.reading import Reading
from stepcue_node.board.profiles import PROFILES

BOARDS = ", ".join(PROFILES)


def virtual_board(
    *,
    folder: Annotated[
        Path,
        Option(
            "--dir",
            metavar="DIR",
            help="The folder that keeps the board's flash memory, and a trace of its pins. "
            "Give the same folder again to switch the same board on again.",
        ),
    ],
    recording: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The recording that the board's sensor measures. By default it is a synthetic "
            "walk.",
        ),
    ] = None,
    board: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"The kind of board: {BOARDS}. By default it is the one in the folder, or else "
            "the first of these.",
        ),
    ] = None,
    sensor: SensorName = None,
    placement: Placement = None,
    chip: Annotated[
        Literal["lsm6dsox", "lsm6ds3trc", "mpu6050", "mpu6886", "none"] | None,
        Option(help="Fit this sensor chip in place of the board's own, or no sensor at all."),
    ] = None,
    speed: Annotated[
        float,
        Option(
            min=0,
            max=1e6,
            help="How many times faster than real time the board runs. With 0 it runs as fast "
            "as it can.",
        ),
    ] = 1.0,
    loop: Annotated[
        bool, Option("--loop", help="Start the recording again each time that it ends.")
    ] = False,
    fault: Annotated[
        list[str] | None,
        Option(
            metavar="KIND@START[+SECONDS][=SIZE]",
            help="Make something happen to the board. For example, unplug@10+2 disconnects the "
            "sensor for 2 seconds, 10 seconds into the recording. You can give this "
            "option more than once. docs/guides/virtual-board.md lists the kinds.",
        ),
    ] = None,
    air: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Virtual boards that are given the same folder here can hear each other over "
            "simulated Bluetooth. Keep its path short.",
        ),
    ] = None,
    heap_kb: Annotated[
        int, Option(min=16, max=65536, help="The memory that is free for the firmware, in kB.")
    ] = 190,
    vibration: Vibration = 0,
    responds: Annotated[
        float | None,
        Option(
            min=0,
            max=600,
            metavar="SECONDS",
            help="Simulate a wearer whom the cue helps: each labelled freeze ends this long "
            "after its first pulse.",
        ),
    ] = None,
    clock_chip: Annotated[
        bool,
        Option(
            "--clock-chip",
            help="Fit a PCF8563 clock chip, which keeps the date while the board is off.",
        ),
    ] = False,
    reading: Reading,
) -> None:
    """Run a simulated board, to try stepcue without hardware.

    The first line that is printed is the board's serial port. Give it as --port to `flash`,
    `status`, `monitor` and `pull`, in another terminal. The board runs until you press Ctrl-C. This
    needs Linux or macOS.

    \b
    Examples:
      stepcue virtual-board --dir board --board pico-w
      stepcue virtual-board --dir board --recording walk.csv --fault button@5
    """
    from stepcue.board import virtual
    from stepcue.core.synthetic import synthetic_recording
    from stepcue.readers import read
    from stepcue_sim.board import Setup

    faults = [virtual.parse_fault(text) for text in fault or ()]
    motor = shaking_motor(vibration)
    with virtual.claim(folder, board) as name:
        setup = Setup(name, "" if chip == "none" else chip, faults, speed, loop, heap_kb=heap_kb)
        worn = read(recording, reading.options(placement)) if recording else synthetic_recording()
        sensor = virtual.choose_sensor(worn, sensor, placement)
        setup = replace(setup, motor=motor, clock_chip=clock_chip)
        if responds is not None:
            freezes_s = virtual.freezes_of(worn, setup.rate_hz)
            setup = replace(setup, freezes_s=freezes_s, response_s=responds)
        port = virtual.plug_in(folder, setup, virtual.frames_of(worn, sensor, setup.rate_hz), air)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: port.stopping.set())
        print(port.name, flush=True)
        if chip == "none":
            warn(
                f"A virtual {name} has no sensor, so it suits a cue device. "
                f"Try: stepcue flash --port {port.name} --radio cue --key pair.key"
            )
        else:
            warn(
                f"A virtual {name} wears {sensor} of {worn.name} ({worn.duration_s:.0f} s), which "
                f"plays once the node runs. {virtual.advice(worn, sensor, port.name)}"
            )
        virtual.serve(port, warn)


def register(app: typer.Typer) -> None:
    app.command("virtual-board")(expand_groups(virtual_board))
