"""From a run's raw readings to what a second of signal costs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from stepcue.bench import rp2040
from stepcue.bench.calibration import counted_load
from stepcue.bench.hosts import Raw
from stepcue.bench.jobs import DURATION_S, SPANS_S, Job, Kind
from stepcue.bench.profiling import kernel_times
from stepcue.board.config import make_config
from stepcue.board.install.bundle import compile_node
from stepcue.board.sources import source_of
from stepcue_node.board.profiles import DEFAULT_BOARD
from stepcue_sim.interpreter import SIMULATOR_DIR, compile_mpy

ARCHITECTURE = "armv6m"
_BITS_PER_BUS_BYTE = 9
# Assumed: 45 ms to erase a sector and 6.4 ms to fill it. The Nano's ring takes 4 for 3 writes.
_WRITE_S = 0.0514 * 4 / 3
_WRITE_EVERY_S = {"walking": 27.5, "at rest": 288.0}  # see `stepcue_node.log.writer`


@dataclass(frozen=True)
class Kernel:
    calls_per_s: float
    us_per_s: float


@dataclass(frozen=True)
class Awake:
    """Percent of the time. The waits for the bus and the flash are computed, not timed."""

    activity: str
    computing: float
    bus: float
    flash: float

    @property
    def total(self) -> float:
        return self.computing + self.bus + self.flash


@dataclass(frozen=True)
class Cost:
    name: str
    kind: Kind
    method: str | None
    us_per_s: float | None  # None where computing takes no time, as on the virtual board
    worst_block_us: int | None
    allocated_bytes_per_s: dict[str, float] | None  # by span; None if one block fills the heap
    resident_bytes: int | None  # as measured, on the desktop or on the board
    mpy_bytes: int
    rp2040_percent_estimate: rp2040.Load | None  # in steady walking, or for a resting node at rest
    rp2040_worst_block_ms_estimate: float | None  # from times, so always rough
    bus_wait_percent: float | None  # computed from the bytes read; not part of the load
    kernels: dict[str, Kernel]  # the viper functions, dearest first
    files: dict[str, int]  # bytes of .mpy, largest first
    counts: dict[str, int]  # of decisions, pulses and the like
    awake: Awake | None = None  # of a whole node
    frame_bytes_per_s: float | None = None  # of call frames from the heap, in walking
    board_heap_bytes_estimate: int | None = None  # from the desktop's `resident_bytes`


class Sizes:
    """Compiles each file once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._known: dict[str, int] = {}

    def of_file(self, source: Path) -> int:
        return self._of_code(source.name, source.read_text("utf-8"))

    def _of_code(self, name: str, code: str) -> int:
        if code not in self._known:
            self._folder.mkdir(exist_ok=True)
            (self._folder / name).write_text(code, "utf-8")
            target = self._folder / "out.mpy"
            self._known[code] = compile_mpy(self._folder / name, target, ARCHITECTURE)
        return self._known[code]

    def of_job(self, job: Job, modules: Iterable[str]) -> dict[str, int]:
        """Return the size of each file that the job loaded; for a node, that `flash` copies."""
        if job.code is None:
            return {job.subject: self.of_file(SIMULATOR_DIR / "upy/bench" / f"{job.subject}.py")}
        if job.kind == "node":
            files = compile_node(job.model, make_config(DEFAULT_BOARD), DEFAULT_BOARD, ARCHITECTURE)
            sizes = {path[:-4].replace("/", "."): len(data) for path, data in files.items()}
        else:
            sizes = {m: self.of_file(source_of(m)) for m in modules}
            sizes["model"] = self._of_code("model.py", job.code)
        ordered = sorted(sizes.items(), key=lambda item: (-item[1], item[0]))
        return {name.removeprefix("stepcue_node."): size for name, size in ordered}


def _kernels(raw: Raw) -> dict[str, Kernel]:
    """The profile is a run of its own, so its times are brought to the main run's pace."""
    if "profile" not in raw:
        return {}
    pace = raw["operations_ns"]["viper_biquad"] / raw["profile"]["operations_ns"]["viper_biquad"]
    times = sorted(kernel_times(raw["profile"]["kernels"]).items(), key=lambda item: -item[1][1])
    return {name: Kernel(calls / DURATION_S, pace * us / DURATION_S) for name, (calls, us) in times}


def pooled_operations(raws: Sequence[Raw]) -> dict[str, float]:
    """Return each operation's median time over the subjects' runs; nothing for a board."""
    names = raws[0]["operations_ns"]
    return {name: median(raw["operations_ns"][name] for raw in raws) for name in names}


def _bus_percent(bus_bytes: int, seconds: float) -> float:
    hz: int = make_config(DEFAULT_BOARD)["imu"]["hz"]
    return 100 * bus_bytes * _BITS_PER_BUS_BYTE / hz / seconds


def _per_s(raw: Raw, key: str, span: str) -> float:
    start, end = SPANS_S[span]
    return float(raw[key][list(SPANS_S).index(span)] / (end - start))


def _load(
    raw: Raw, seconds: float, kernels: Mapping[str, Kernel], operations_ns: Mapping[str, float]
) -> rp2040.Load | None:
    """Estimate the load in the steady span: from instructions if they were counted."""
    if "instructions" in raw:
        bus_calls = raw["steady_counts"].get("bus_calls", 0)
        return counted_load(raw["instructions"], bus_calls, seconds, raw["reference"])
    if not operations_ns:
        return None
    viper_share = min(1, DURATION_S * sum(k.us_per_s for k in kernels.values()) / raw["total_us"])
    us_per_s = raw["steady_us"] / seconds
    return rp2040.load(us_per_s, viper_share * us_per_s, operations_ns)


def _awake(job: Job, raw: Raw, seconds: float, load: rp2040.Load | None) -> Awake | None:
    if job.kind != "node" or not raw["total_us"]:
        return None
    activity = "at rest" if job.resting else "walking"
    computing = load.estimate if load else raw["steady_us"] / seconds / 1e4
    bus = _bus_percent(raw["steady_counts"]["bus_bytes"], seconds)
    return Awake(activity, computing, bus, 100 * _WRITE_S / _WRITE_EVERY_S[activity])


def board_heap_bytes(resident_bytes: int, mpy_bytes: int) -> int:
    """A board keeps all its code on the heap, and its objects are half the desktop's size."""
    return mpy_bytes + resident_bytes // 2


def cost_of(job: Job, raw: Raw, sizes: Sizes, operations_ns: Mapping[str, float]) -> Cost:
    us_per_s = raw["total_us"] / DURATION_S
    kernels = _kernels(raw)
    allocated = None
    if raw["allocated"] is not None:
        spans = zip(SPANS_S.items(), raw["allocated"], strict=True)
        allocated = {name: total / (end - start) for (name, (start, end)), total in spans}
    steady_s = job.steady_s[1] - job.steady_s[0]
    load = _load(raw, steady_s, kernels, operations_ns)
    worst_ms = None
    if load:
        worst_ms = 10 * load.estimate * steady_s * raw["worst_block_us"] / raw["steady_us"]
    files = sizes.of_job(job, raw["modules"])
    counts = raw["counts"]
    heap = None
    if raw["operations_ns"] and raw["resident_bytes"] is not None:  # only the desktop times those
        heap = board_heap_bytes(raw["resident_bytes"], sum(files.values()))
    return Cost(
        name=job.name,
        kind=job.kind,
        method=job.model.card["method"] if job.code else None,
        us_per_s=us_per_s or None,
        worst_block_us=raw["worst_block_us"] or None,
        allocated_bytes_per_s=allocated,
        resident_bytes=raw["resident_bytes"],
        mpy_bytes=sum(files.values()),
        rp2040_percent_estimate=load,
        rp2040_worst_block_ms_estimate=worst_ms,
        bus_wait_percent=_bus_percent(counts.get("bus_bytes", 0), DURATION_S) or None,
        kernels=kernels,
        files=files,
        counts=counts,
        awake=_awake(job, raw, steady_s, load),
        frame_bytes_per_s=_per_s(raw, "frames", "walking") if raw.get("frames") else None,
        board_heap_bytes_estimate=heap,
    )
