"""The size budget: a model must compile for every board, and leave room for the firmware."""

import tempfile
from pathlib import Path

from stepcue.core.errors import InputError
from stepcue_sim.interpreter import BOARD_ARCHITECTURES, FirmwareError, compile_mpy

BUDGET_BYTES = 32_000
_ADVICE = "Use fewer features, trees, units or support vectors."


def measure(code: str, budget_bytes: int = BUDGET_BYTES) -> dict[str, int]:
    """Return the bytes of a model's .mpy on each architecture, or refuse it as too big."""
    sizes = {}
    with tempfile.TemporaryDirectory(prefix="stepcue-") as name:
        source = Path(name) / "model.py"
        source.write_text(code, encoding="utf-8")
        for architecture in BOARD_ARCHITECTURES:
            try:
                size = compile_mpy(source, source.with_suffix(".mpy"), architecture)
            except FirmwareError as error:
                cause = str(error).strip().splitlines()[-1]
                raise InputError(
                    f"the model does not compile for {architecture} ({cause}). {_ADVICE}"
                ) from error
            if size > budget_bytes:
                raise InputError(
                    f"the model is too big for a board: {size:,} bytes of .mpy on {architecture}, "
                    f"and the budget is {budget_bytes:,}. {_ADVICE}"
                )
            sizes[architecture] = size
    return sizes
