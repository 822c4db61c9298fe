"""The names and scales of what `stepcue_node.gait.foot_motion` gives."""

from dataclasses import replace

from stepcue.export.feature import Feature
from stepcue_node.gait.foot_motion import PITCH_ZERO

STEP = (
    Feature("max_acc_m_s2", 0.01),
    Feature("max_pitch_deg", 0.01, PITCH_ZERO),
    Feature("min_pitch_deg", 0.01, PITCH_ZERO),
    Feature("stride_length_m", 0.001),
    Feature("max_speed_m_s", 0.001),
    Feature("turn_angle_deg", 0.01),
    Feature("turned", maximum=1),
    Feature("max_turn_rate_deg_s", 0.1),
    Feature("mean_turn_rate_deg_s", 0.1),
    Feature("duration_s", 0.001),
)

# A decision's row: this motion phase, the last one, and the one before that.
FEATURES = tuple(
    replace(feature, name=prefix + feature.name)
    for prefix in ("", "back1_", "back2_")
    for feature in STEP
)
