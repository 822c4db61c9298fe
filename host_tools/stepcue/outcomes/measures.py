"""The outcomes by name: what each is called, its unit, and how it is printed."""

from typing import NamedTuple

from stepcue.outcomes.events.observation import Missing


class Measure(NamedTuple):
    label: str
    unit: str = ""
    decimals: int = 0
    # The settings in which a study compares it. A diary's totals depend on the hours worn.
    compared_in: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def number(self, value: float | Missing, extra_decimals: int = 0) -> str:
        if isinstance(value, Missing):
            return "n/a"
        return f"{value:z,.{self.decimals + extra_decimals}f}"

    def text(self, value: float | Missing) -> str:
        if isinstance(value, Missing):
            return f"not available: {value.reason}"
        return f"{self.number(value)} {self.unit}".strip().replace(" °", "°")


TRIAL, DAILY, BOTH = ("trial",), ("daily",), ("trial", "daily")
CLASS_LABELS = {
    "very_short": "Very short episodes, up to 1 s",
    "short": "Short episodes, 2 to 5 s",
    "long": "Long episodes, over 5 s",
    "over_30_s": "Episodes over 30 s",
}

TIME = {
    "worn_h": Measure("Time worn", "h", 1),
    "lost_min": Measure("Time lost", "min"),
    "not_worn_h": Measure("Lying still, so not worn", "h", 1),
    "switched_off_h": Measure("Switched off", "h", 1),
}
ALL_FREEZING = {
    "episodes_all": Measure("Freezes"),
    "frozen_all_s": Measure("Time frozen in all", "s"),
}
FREEZING = {
    **ALL_FREEZING,
    "frozen_percent": Measure("Time frozen", "%", 1, TRIAL),
    "walking_frozen_percent": Measure("Walking time frozen", "%", 1, DAILY),
    "walking_frozen_cv": Measure("Variation in walking time frozen", "", 2, DAILY),
    "frozen_s": Measure("Total frozen", "s"),
    "episodes": Measure("Episodes", "", 0, TRIAL),
    "episodes_per_walking_hour": Measure("Episodes per hour of walking", "", 1, DAILY),
    **{f"episodes_{name}": Measure(label) for name, label in CLASS_LABELS.items()},
    "longest_episode_s": Measure("Longest episode", "s", 1),
}
RATED = {
    f"rated_{key}": measure._replace(label=f"{measure.label}, by raters")
    for key, measure in FREEZING.items()
}
WALKING = {
    "walking_min": Measure("Walking time", "min", 1),
    "bouts": Measure("Walking bouts"),
    "bouts_per_30_min": Measure("Bouts per 30 min", "", 1, DAILY),
    "arrhythmicity_percent": Measure("Arrhythmicity", "%", 1, TRIAL),
    "asymmetry_percent": Measure("Asymmetry", "%", 1, TRIAL),
    "stride_time_s": Measure("Stride time", "s", 2, TRIAL),
    "peak_rate_deg_s": Measure("Peak shank rate", "°/s", 0, TRIAL),
    "gait_speed_m_s": Measure("Gait speed", "m/s", 2, BOTH),
    "contact_pitch_deg": Measure("Foot pitch at contact", "°", 1, BOTH),
    "contact_pitch_cv": Measure("Variation in foot pitch", "", 2, BOTH),
}
TURNING = {
    "turns": Measure("Turns", "", 0, TRIAL),
    "turns_per_30_min": Measure("Turns per 30 min", "", 1, DAILY),
    "turn_angle_deg": Measure("Turn angle", "°", 0, BOTH),
    "turn_duration_s": Measure("Turn duration", "s", 1, BOTH),
    "turn_peak_rate_deg_s": Measure("Peak turn rate", "°/s", 0, BOTH),
    "turn_peak_rate_cv": Measure("Variation in peak turn rate", "", 2, BOTH),
}
CUEING = {
    "cues_automatic": Measure("Cues given by the node itself"),
    "cues": Measure("Cues, with the beats that the button started"),
    "cues_dismissed": Measure("Cues dismissed"),
    "button_freezes": Measure("Freezes that needed the button"),
    "button_freezes_missed": Measure("Of those, not detected"),
}
MEASURES = {
    "duration_s": Measure("Duration", "s"),
    **TIME,
    **FREEZING,
    **CUEING,
    **RATED,
    **WALKING,
    **TURNING,
}
# In daily life these count only some of the freezes, so they must not pass for all of them.
_IN_BOUTS = {
    "frozen_s": "Time frozen in bouts",
    "episodes": "Freezes in bouts",
    "episodes_per_walking_hour": "Freezes per hour of walking",
    "episodes_short": "Freezes in bouts, 2 to 5 s",
    "episodes_long": "Freezes in bouts, over 5 s",
    "episodes_over_30_s": "Freezes in bouts, over 30 s",
    "longest_episode_s": "Longest freeze in a bout",
}
DAILY_MEASURES = MEASURES | {
    prefix + key: MEASURES[key]._replace(label=label + suffix)
    for key, label in _IN_BOUTS.items()
    for prefix, suffix in (("", ""), ("rated_", ", by raters"))
}
