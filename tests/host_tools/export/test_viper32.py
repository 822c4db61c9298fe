"""The 32-bit checker must catch what a desktop interpreter lets pass."""

import importlib
from array import array

import pytest

from support import viper32

HEAD = "from stepcue_node.compat import micropython, ptr16, ptr32\n@micropython.viper\n"


def kernel(*lines):
    body = "".join(f"    {line}\n" for line in lines)
    return f"{HEAD}def kernel(p: ptr32, h: ptr16, x: int) -> int:\n{body}"


def run(*lines, x=0):
    return viper32.load(kernel(*lines))["kernel"](array("i", [7, -5]), array("h", [-1]), x)


@pytest.mark.parametrize(
    ("lines", "x", "message"),
    [
        (["return x * x >> 16"], 46341, r"leaves 32 bits in kernel, line 4: x \* x"),
        (["y = x", "y += x", "return y >> 8"], 2**30, "leaves 32 bits in kernel, line 5"),
        (["p[0] += x", "return 0"], 2**31 - 7, "leaves 32 bits"),
        (["return -x >> 8"], -(2**31), "leaves 32 bits"),
        (["return x >> 8"], 2**31, "leaves 32 bits"),
        (["return p[1]"], 0, "negative ptr32 load -5"),
        (["p[1] += 9", "return 0"], 0, "negative ptr32 load -5"),
        (["q = p", "return q[1]"], 0, "negative ptr32 load -5"),
        (["return p[x - 2]"], 0, "index -2"),
        (["return 1 >> x"], 32, "shift by 32"),
        (["return x"], 2**30, "allocates"),
    ],
)
def test_catches(lines, x, message):
    with pytest.raises(viper32.ViperFault, match=message):
        run(*lines, x=x)


def test_passes_values_at_the_limits():
    assert run("return x * x >> 16", x=46340) == 46340**2 >> 16
    assert run("return (x + x) >> 8", x=-(2**30)) == -(2**23)
    assert run("p[0] += x", "return p[0]", x=3) == 10


def test_a_ptr16_load_is_unsigned():
    assert run("return h[0]") == 65535


def test_firmware_is_checked_in_place_and_restored(tmp_path, monkeypatch):
    (tmp_path / "toy_firmware").mkdir()
    (tmp_path / "toy_firmware" / "square.py").write_text(kernel("return x * x >> 16"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(viper32, "FIRMWARE_DIR", tmp_path / "toy_firmware")
    (tmp_path / "toy_firmware" / "driver.py").write_text("import machine\n" + kernel("return 0"))
    square = importlib.import_module("toy_firmware.square").kernel
    with viper32.checked_firmware() as seen:
        square(None, None, 1000)
        assert seen == {"kernel": 10**6}
        with pytest.raises(viper32.ViperFault):
            square(None, None, 2**16)
    assert square(None, None, 2**16) == 2**16
