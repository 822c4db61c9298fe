"""The log as it lies on a board: numbered files, rings or bare sectors, or two of these.

None of this needs a node that starts.
"""

from collections.abc import Callable

from stepcue.board.disk import Disk
from stepcue.board.log import ring, sectors
from stepcue.board.sources import lean_source

_UNLESS_MOUNTED = "import os\nif 'log' not in os.listdir('/'): "
_CLOSE = "node.log.close()\nprint(hasattr(getattr(node.log, 'store', 0), 'pages'))"
_GO_ON = """
if hasattr(node.log, "forget"): node.log.forget()
else:
 if {own_ring}: node.log.store.clear()
 node.log.begin()
"""


class Store:
    """`run` is as `Disk` takes it. `sizes` holds each part's bytes by its path, oldest first."""

    def __init__(self, run: Callable[[str], str], root: str = "") -> None:
        self._run = run
        self._disk = Disk(run)
        top = self._disk.sizes(root)
        self._files = self._disk
        if "log.img" in top and "log" not in top:
            source = lean_source("stepcue_node.log.volume") + "\nmount()"  # the first release's
            mounting = f"exec({source!r}, {{}})\n"
            self._files = Disk(lambda code: run(_UNLESS_MOUNTED + mounting + code))
        self.sizes = _numbered(self._files, root + "/log") | _numbered(self._disk, root + "/digest")
        self._paths = list(self.sizes)
        self._others: dict[str, ring.Ring | sectors.Sectors] = {
            path: ring.Ring(self._disk, path, top[path[1:]])
            for path in ring.PATHS
            if path[1:] in top
        }
        if root:  # only the nRF port has one
            self._others[sectors.NAME] = sectors.Sectors(self._disk)
        self.sizes |= {name: part.size() for name, part in self._others.items()}

    def read(self) -> bytes:
        parts = (part.read() for part in self._others.values())
        return b"".join([*map(self._files.read, self._paths), *parts])

    def erase(self, paused: bool) -> None:
        """A `paused` node goes on with an empty log. It clears the rings that it has open."""
        own_ring = paused and "True" in self._run(_CLOSE)
        own: tuple[str, ...] = ring.PATHS[-1:] if own_ring else ()
        if own_ring and "True" in self._run("print(hasattr(node.log, 'forget'))"):
            own = ring.PATHS
        self._files.remove(self._paths)
        for name, part in self._others.items():
            if name not in own:
                part.clear()
        if paused:
            self._run(_GO_ON.format(own_ring=own_ring))


def _numbered(disk: Disk, folder: str) -> dict[str, int]:
    found = disk.sizes(folder)
    return {
        f"{folder}/{name}": found[name] for name in sorted(filter(str.isdecimal, found), key=int)
    }
