"""The names of the step values that `stepcue_node.gait.shank` gives."""

from stepcue.export.feature import Feature

_TIMES = (
    Feature("stride_time_s", 0.001),
    Feature("swing_time_s", 0.001),
    Feature("stride_time_variation", 0.001),
    Feature("swing_time_variation", 0.001),
)
_ANGLES = (
    Feature("swing_range_deg", 0.1),
    Feature("peak_rate_deg_s"),
    Feature("swing_range_variation", 0.001),
    Feature("peak_rate_variation", 0.001),
)


def shank_step(channels: tuple[str, ...]) -> tuple[Feature, ...]:
    return _TIMES + _ANGLES if "gyr" in channels else _TIMES
