"""Runs inside MicroPython: cuts the power at every write of a journal, and boots what is left.

A cut comes before a write or half way through it. The flash as it stood is rebuilt in RAM, since
what was written up to a moment does not depend on the power lasting beyond it. For the same
reason a cut need not be booted again if it differs only in sectors that the last boot never read.
"""
# ruff: noqa: PTH109, PTH123, PTH208, UP031

import gc
import json
import os
import struct
import sys

import vfs

SECTOR = 4096
ROOT = os.getcwd().rstrip("/")
host = vfs.VfsPosix()


class Layer:
    """A block device that keeps its changes apart from what lies under it."""

    def __init__(self, under, sectors):
        self.under, self.sectors, self.changed = under, sectors, {}
        self.used = set()  # the sectors of what lies under it that have been looked at
        self.on = True

    def sector(self, number):
        if number in self.changed:
            return self.changed[number]
        self.used.add(number)
        return self.under(number)

    def put(self, address, data):
        for start in range(0, len(data), SECTOR):
            number, offset = divmod(address + start, SECTOR)
            piece = data[start : start + SECTOR]
            whole = len(piece) == SECTOR
            self.changed[number] = sector = bytearray(piece if whole else self.sector(number))
            sector[offset : offset + len(piece)] = piece

    def readblocks(self, number, data, offset=0):
        if not self.on:
            return
        if len(data) == SECTOR:
            data[:] = self.sector(number)
            return
        for start in range(0, len(data), SECTOR):
            size = min(SECTOR, len(data) - start)
            sector = memoryview(self.sector(number + start // SECTOR))
            memoryview(data)[start : start + size] = sector[offset : offset + size]

    def writeblocks(self, number, data, offset=0):
        if self.on:
            self.put(number * SECTOR + offset, data)

    def ioctl(self, request, argument):
        if request == 6:
            self.put(argument * SECTOR, b"\xff" * SECTOR)
        return (64 if ROOT else self.sectors) if request == 4 else SECTOR if request == 5 else 0


class Lazy:
    """Stands in for `gc`: collecting this heap as often as the node asks would take minutes."""

    threshold = collect = staticmethod(lambda *_: None)


class Nrf:
    """Stands in for `nrf` and its `Flash`: the spare flash follows the filesystem's 64 sectors."""

    def __init__(self, flash, start=0):
        self.flash = flash
        self.first = 64 + (start - self.unused_flash_start()) // SECTOR

    def __repr__(self):
        return "Flash(start=0x000b4000, len=262144)"

    def unused_flash_start(self):
        return 0xB4000 - (self.flash.sectors - 64) * SECTOR

    def Flash(self, start=0, len=0):
        return Nrf(self.flash, start)

    def readblocks(self, number, data, offset):
        self.flash.readblocks(self.first + number + offset // SECTOR, data, offset % SECTOR)

    def writeblocks(self, number, data, offset):
        assert min(self.flash.sector(self.first + number)[offset : offset + len(data)]) == 255
        self.flash.writeblocks(self.first + number, data, offset)

    def ioctl(self, request, number):
        return 64 if request == 4 else self.flash.ioctl(request, self.first + number)

    def log(self):
        found = [self.flash.sector(number) for number in range(64, self.flash.sectors)]
        return b"".join(bytes(sector) for sector in found if sector[:3] == b"SCS")


def stored_log(node, fat):
    if ROOT:
        return sys.modules["nrf"].log()
    if fat:
        return b"".join(
            map(bytes, list(node.log.archive.store.pages()) + list(node.log.store.pages()))
        )
    log = b""
    for folder in ("digest", "log"):
        for number in sorted(map(int, os.listdir(folder))):
            with open("%s/%d" % (folder, number), "rb") as file:
                log += file.read()
    return log


def boot(flash, fat):
    """Return the model that starts on this flash, and the log that it finds."""
    for _, point in vfs.mount():
        vfs.umount(point)
    options = {"readsize": 1024, "progsize": 32 if ROOT else 256}  # the same data, in fewer reads
    vfs.mount(vfs.VfsFat(flash) if fat else vfs.VfsLfs2(flash, **options), ROOT or "/")
    os.chdir(ROOT or "/")
    for name in list(sys.modules):
        if name.split(".")[0] in ("stepcue_node", "model", "packed", "main"):
            del sys.modules[name]
    sys.path[:] = [""]
    sys.modules["gc"] = Lazy
    sys.modules["machine"].PWM.taken = 0  # a start frees the units
    sys.modules["nrf"] = Nrf(flash)
    node = __import__("main").load()
    log = stored_log(node, fat)
    node.seek(node.sampler.read_ms)
    node.log.commit()
    node.log.close()
    assert node.log.live and node.log.written and not any(node.log.counts[8:10])
    return json.loads(node.log._about)["model"], log


def cut_everywhere(image_path, journal_path, fat, whole_sectors):
    image = host.open(image_path, "rb")
    cache = {}

    def stored(number):
        if number not in cache:
            image.seek(number * SECTOR)
            cache[number] = image.read(SECTOR)
        return cache[number]

    flash = Layer(stored, image.seek(0, 2) // SECTOR)
    journal = host.open(journal_path, "rb")
    shown = model = None
    used, stale, ended = set(), True, True
    while header := journal.read(16):
        time_us, address, size = struct.unpack("<qII", header)
        data = journal.read(size) if size else b"\xff" * SECTOR
        # A frame's middle slices are alike, so only some of them are tried. Its last ends in 0.
        ends = not any(data[-4:])
        alike = size == 16 and not (ends or ended or address % SECTOR == 0 or address % 1024 == 512)
        ended = ends or address % SECTOR == 0
        stale = stale or alike
        for part in () if alike else (len(data) // 2, len(data)):
            touched = range(address // SECTOR, (address + len(data) - 1) // SECTOR + 1)
            stale = stale or any(number in used for number in touched)
            if whole_sectors and (not size or part < size):
                continue
            log = shown
            if stale:
                trial = Layer(flash.sector, flash.sectors)
                flash.put(address, data[:part])
                model, log = boot(trial, fat)
                trial.on = False  # files left open are closed whenever they are collected
                used, stale = trial.used, False
                gc.collect()
            print("cut", time_us, model, "same" if log == shown else "" if log else "empty", end="")
            for at in range(0, len(log) * (log != shown), SECTOR):
                print(log[at : at + SECTOR].hex(), end="")
            print()
            shown = log
        flash.put(address, data)
