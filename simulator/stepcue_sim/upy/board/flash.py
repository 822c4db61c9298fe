"""NOR flash in an image file, under the real littlefs or FAT. Writing holds up interrupts."""

import os
import struct

import vfs

from stepcue_sim.upy.board.world import World

SECTOR = 4096
# To erase a sector, and to program 256 bytes: typical for a W25Q16; and the nRF52840's at its
# worst, when the port asks the SoftDevice for each word, at 500 us a call.
_SERIAL_US = (45_000, 400)
_NRF_US = (85_000, 32_000)
# Assumed for a read: its call, and its bytes.
_READ_US = 20
_READ_BYTES_PER_US = 10
_ERASED = b"\xff" * 256


class Flash:
    """With a journal, each erase and program is also noted: its time, offset, size and bytes."""

    def __init__(self, world: World, path: str) -> None:
        self._world = world
        self._image = world.host.open(path, "r+b")
        self._sectors: int = self._image.seek(0, 2) // SECTOR - world.job["spare_kb"] // 4
        self._seen = bytearray(16)
        self._erase_us, self._page_us = _NRF_US if world.job["port"] == "nrf" else _SERIAL_US
        journal = world.job["journal"]
        self._journal = world.host.open(journal, "ab") if journal else None

    def readblocks(self, sector: int, data: bytearray, offset: int = 0) -> None:
        self._image.seek(sector * SECTOR + offset)
        self._image.readinto(data)
        world = self._world
        if world.dead or world.unseen:
            return
        world.transfer(_READ_US + len(data) // _READ_BYTES_PER_US)
        # The RP2040's driver handles a pending Ctrl-C here, after it has filled FAT's cache.
        if world.interruptible and (fault := world.fault("ctrl-c")):
            fault[3] -= 1
            if not fault[3]:
                raise KeyboardInterrupt

    def blank(self, address: int, size: int) -> bool:
        self._image.seek(address)
        for left in range(size, 0, -len(self._seen)):
            self._image.readinto(self._seen)
            for i in range(min(left, len(self._seen))):
                if self._seen[i] != 255:
                    return False
        return True

    def writeblocks(self, sector: int, data: bytearray, offset: int = -1) -> None:
        if offset < 0:  # FAT's way: the device erases first
            for i in range(len(data) // SECTOR):
                self.ioctl(6, sector + i)
        if self._begin(
            sector * SECTOR + max(0, offset), len(data), len(data) * self._page_us // 256
        ):
            self._image.write(data)
            if self._journal:
                self._journal.write(data)

    def ioctl(self, request: int, argument: int) -> int:
        if request == 6 and self._begin(argument * SECTOR, 0, self._erase_us):
            if self._world.job["probe_us"]:
                self._world.note("erase", argument)
            for _ in range(SECTOR // len(_ERASED)):
                self._image.write(_ERASED)
        return self._sectors if request == 4 else SECTOR if request == 5 else 0

    def _begin(self, address: int, size: int, duration_us: int) -> bool:
        world = self._world
        if world.dead:
            return False
        world.advance(duration_us, False, size > 0 and world.job["port"] == "nrf")  # between words
        if self._journal:
            self._journal.write(struct.pack("<qII", world.now, address, size))
        self._image.seek(address)
        return True


def mount(flash: Flash, filesystem: str, fresh: bool, root: str = "") -> None:
    """Mount `flash` in place of whatever is there; format it only if it is `fresh`."""
    kind, options = (vfs.VfsFat, {}) if filesystem == "fat" else (vfs.VfsLfs2, {"progsize": 256})
    options = {} if root else options  # the nRF port takes littlefs's defaults
    if fresh:
        kind.mkfs(flash, **options)  # type: ignore
    volume = kind(flash, **options)  # type: ignore
    vfs.umount("/")
    vfs.mount(volume, root or "/")
    os.chdir(root or "/")
