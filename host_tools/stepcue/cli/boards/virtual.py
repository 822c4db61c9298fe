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


def virtual_board(
    *,
    folder: Annotated[Path, Option("--dir", metavar="DIR", help="Keeps its flash and pin trace.")],
    recording: Annotated[
        Path | None, Option(metavar="FILE", help="What the IMU feels; else the synthetic walk.")
    ] = None,
    board: Annotated[str | None, Option(metavar="NAME", help=f"{', '.join(PROFILES)}.")] = None,
    sensor: SensorName = None,
    placement: Placement = None,
    chip: Annotated[
        Literal["lsm6dsox", "lsm6ds3trc", "mpu6050", "mpu6886", "none"] | None,
        Option(help="Another IMU in the place of the board's own."),
    ] = None,
    speed: Annotated[
        float, Option(min=0, max=1e6, help="Times real time; 0 is as fast as can be.")
    ] = 1.0,
    loop: Annotated[bool, Option("--loop", help="Repeat the recording without end.")] = False,
    fault: Annotated[
        list[str] | None,
        Option(metavar="KIND@START[+SECONDS][=SIZE]", help="As in unplug@10+2. Repeatable."),
    ] = None,
    air: Annotated[
        Path | None, Option(metavar="DIR", help="Boards given the same one hear each other.")
    ] = None,
    heap_kb: Annotated[int, Option(min=16, max=65536, help="Free for the firmware.")] = 190,
    vibration: Vibration = 0,
    responds: Annotated[
        float | None,
        Option(
            min=0, max=600, metavar="SECONDS", help="End a labelled freeze so long after a pulse."
        ),
    ] = None,
    clock_chip: Annotated[bool, Option("--clock-chip", help="Fit a PCF8563.")] = False,
    reading: Reading,
) -> None:
    """Run a simulated board until Ctrl-C. The first line printed is its serial port."""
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
        warn(
            f"A virtual {name} wears {sensor} of {worn.name} ({worn.duration_s:.0f} s), which "
            f"plays once the node runs. {virtual.advice(worn, sensor, port.name)}"
        )
        virtual.serve(port, warn)


def register(app: typer.Typer) -> None:
    app.command("virtual-board")(expand_groups(virtual_board))
