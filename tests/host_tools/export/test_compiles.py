"""Every file that goes on a board compiles for every board's processor."""

from pathlib import Path

import pytest

import stepcue_models
from stepcue_sim.interpreter import BOARD_ARCHITECTURES, FIRMWARE_DIR, FirmwareError, compile_mpy

MODELS_DIR = Path(stepcue_models.__file__).parent


@pytest.mark.parametrize("architecture", BOARD_ARCHITECTURES)
def test_firmware_and_shipped_models_compile(architecture, tmp_path):
    sources = [*FIRMWARE_DIR.parent.glob("main.py"), *FIRMWARE_DIR.rglob("*.py")]
    assert FIRMWARE_DIR / "pipeline.py" in sources
    for source in [*sources, *MODELS_DIR.glob("*/model.py")]:
        assert compile_mpy(source, tmp_path / "out.mpy", architecture) > 0


def test_a_constant_too_wide_for_a_board_does_not_compile(tmp_path):
    source = tmp_path / "wide.py"
    source.write_text("@micropython.viper\ndef low(x: int) -> int:\n    return x & 0xFFFFFFFF\n")
    with pytest.raises(FirmwareError, match="ViperTypeError"):
        compile_mpy(source, tmp_path / "wide.mpy", "armv6m")
