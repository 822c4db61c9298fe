"""From events to outcomes: a trial's (O'Day, Diep), and those of daily life (Mancini, Study II)."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import Spans, intersect, merge, overlap, total
from stepcue.gait import turns
from stepcue.gait.seconds import CLASSES, count_classes, duration_class
from stepcue.outcomes.events import feet
from stepcue.outcomes.events.observation import Figures, Missing, Observation, Part, any_freezes
from stepcue.outcomes.measures import MEASURES

WINDOW_S = 1800
FREEZING_BOUT_S = 10.0  # shorter bouts are left out of daily life's freezing, as in the paper

Table = NDArray[np.float64]
Window = Sequence[Part]  # what was recorded in one half hour
SHANK_KEYS = ("arrhythmicity_percent", "asymmetry_percent", "stride_time_s", "peak_rate_deg_s")
FLAT_DEG = 2.0
FLAT_FOOT = Missing("the foot lands flat, so its pitch is too small to compare with")
NO_WALKING = Missing("no walking bout of 10 s or more")
NOTHING = Missing("nothing was recorded on the wearer")
_STRIDES, _PITCH_VARIANCE = 4, 5  # the further columns of pooled strides


def trial_figures(observation: Observation) -> Figures:
    parts = [Part(observation, observation.worn)]
    rating, gait = observation.rating, observation.gait
    rated = (
        trial_freezing(rating, observation.worn)
        if isinstance(rating, Missing)
        else trial_freezing(*rating)
    )
    return _ordered(
        {
            "duration_s": observation.duration_s,
            **trial_freezing(observation.episodes, observation.worn),
            **{f"rated_{key}": value for key, value in rated.items()},
            **(dict.fromkeys(SHANK_KEYS, gait) if isinstance(gait, Missing) else gait),
            **_mobility(parts, lambda seen: seen.turns),
            **{key: len(times) for key, times in observation.verdicts.items()},
        }
    )


def trial_freezing(episodes: Spans | Missing, within: Spans) -> Figures:
    """Return the freezing in the time `within`, whatever the wearer was doing."""
    if isinstance(episodes, Missing) or not total(within):
        missing = episodes if isinstance(episodes, Missing) else Missing("the sensors never moved")
        return {"frozen_percent": missing, "frozen_s": missing, **_episodes(missing, CLASSES)}
    seen = intersect(episodes, within)
    return {
        "frozen_percent": 100 * total(seen) / total(within),
        "frozen_s": total(seen),
        **_episodes(seen, CLASSES),
    }


def daily_figures(windows: Sequence[Window], tallies: Figures | None = None) -> Figures:
    """Return the outcomes of a half hour, a day or a week.

    `tallies` are those that need no working sensor, which the diary counts itself.
    """
    parts = [part for window in windows for part in window]
    mobility = _mobility(parts, walking_turns)
    rated = _daily_freezing(windows, rated=True) | _all_freezing(all_freezes(parts, rated=True))
    return _ordered(
        {
            "worn_h": sum(part.duration_s for part in parts) / 3600,
            **(tallies or {}),
            **_all_freezing(all_freezes(parts)),
            **_daily_freezing(windows, rated=False),
            **{f"rated_{key}": value for key, value in rated.items()},
            **mobility,
            "bouts_per_30_min": _per_window(parts, lambda seen: seen.walking),
            "turns_per_30_min": _per_window(parts, walking_turns),
        }
    )


def walking_turns(seen: Observation) -> Table | Missing:
    """Daily life counts only the turns that touch a bout, and not those in a chair or a car."""
    if isinstance(seen.turns, Missing) or isinstance(seen.walking, Missing):
        return seen.turns
    return seen.turns[overlap(seen.turns[:, :2], seen.walking) > 0]


def walking_freezes(seen: Observation, rated: bool = False) -> tuple[Spans, Spans] | Missing:
    """Return the bouts of 10 s or more, and the episodes in them that are not very short."""
    bouts = seen.rated_walking if rated else seen.walking
    episodes = _rated_episodes(seen) if rated else seen.episodes
    if isinstance(episodes, Missing):
        return episodes
    if isinstance(bouts, Missing):
        return bouts
    bouts = bouts[np.diff(bouts)[:, 0] >= FREEZING_BOUT_S]
    return bouts, episodes[
        (overlap(episodes, bouts) > 0) & (duration_class(episodes) != CLASSES[0])
    ]


def all_freezes(parts: Sequence[Part], rated: bool = False) -> Spans | Missing:
    """Return every episode, however short, and whatever the wearer was doing."""
    return _events(parts, _rated_episodes if rated else lambda seen: seen.episodes)


def _rated_episodes(seen: Observation) -> Spans | Missing:
    return seen.rating if isinstance(seen.rating, Missing) else seen.rating.episodes


def _all_freezing(episodes: Spans | Missing) -> Figures:
    frozen_s = episodes if isinstance(episodes, Missing) else total(episodes)
    return {"episodes_all": _count(episodes), "frozen_all_s": frozen_s}


def _daily_freezing(windows: Sequence[Window], rated: bool) -> Figures:
    times, episodes = np.zeros((len(windows), 2)), []
    missing = NO_WALKING if windows else NOTHING
    once = {id(part.observation): part.observation for window in windows for part in window}
    freezes = {key: walking_freezes(seen, rated) for key, seen in once.items()}
    for row, window in zip(times, windows, strict=True):
        for part in window:
            found = freezes[id(part.observation)]
            if isinstance(found, Missing):
                missing = found
            else:
                row += [total(part.clipped(each)) for each in found]
                episodes.append(part.starting(found[1]))
    keys = ("walking_frozen_percent", "walking_frozen_cv", "frozen_s", "episodes_per_walking_hour")
    walking_s, frozen_s = times.T
    if not walking_s.any():
        return {**dict.fromkeys(keys, missing), **_episodes(missing, CLASSES[1:])}
    # The tail of a bout that began in the window before is too little to take a share of.
    enough = walking_s >= FREEZING_BOUT_S
    percents = 100 * frozen_s[enough] / walking_s[enough]
    spread = _cv(percents, Missing("needs two half hours with walking"))
    if len(percents) > 1 and not percents.any():
        spread = Missing("no freezing was found")
    values = (
        _mean(percents, NO_WALKING),
        spread,
        float(frozen_s.sum()),
        sum(map(len, episodes)) / float(walking_s.sum()) * 3600,
    )
    return {**dict(zip(keys, values, strict=True)), **_episodes(np.vstack(episodes), CLASSES[1:])}


def _episodes(episodes: Spans | Missing, classes: Sequence[str]) -> Figures:
    keys = ["episodes", *(f"episodes_{name}" for name in classes), "longest_episode_s"]
    if isinstance(episodes, Missing):
        return dict.fromkeys(keys, episodes)
    counts = count_classes(episodes)
    longest = float(np.diff(episodes).max()) if len(episodes) else Missing("there was no episode")
    return dict(zip(keys, [len(episodes), *map(counts.__getitem__, classes), longest], strict=True))


def _mobility(parts: Sequence[Part], turning: Callable[[Observation], Table | Missing]) -> Figures:
    bouts, turned = _events(parts, lambda seen: seen.walking), _events(parts, turning)
    no_turn = Missing("too few turns")
    cues = {
        "cues": _events(parts, lambda seen: seen.cues),
        "cues_automatic": _events(parts, lambda s: s.run.automatic_cues if s.run else NOTHING),
    }
    peaks = _column(turned, turns.PEAK_RATE_DEG_S)
    walking_s = sum(
        total(part.clipped(part.observation.walking))
        for part in parts
        if not isinstance(part.observation.walking, Missing)
    )
    if isinstance(turned, Missing):
        angles = durations = peaks
    else:
        angles, durations = np.abs(turned[:, turns.ANGLE_DEG]), np.diff(turned[:, :2])[:, 0]
    return {
        **{key: len(found) for key, found in cues.items() if not isinstance(found, Missing)},
        "walking_min": bouts if isinstance(bouts, Missing) else walking_s / 60,
        "bouts": _count(bouts),
        **_foot(_events(parts, _straight_strides)),
        "turns": _count(turned),
        "turn_angle_deg": _mean(angles, no_turn),
        "turn_duration_s": _mean(durations, no_turn),
        "turn_peak_rate_deg_s": _mean(peaks, no_turn),
        "turn_peak_rate_cv": _cv(peaks, no_turn),
    }


def _foot(strides: Table | Missing) -> Figures:
    """Give the same figures from pooled strides as from each of them."""
    keys = ("gait_speed_m_s", "contact_pitch_deg", "contact_pitch_cv")
    too_few = Missing("too few strides outside turns and freezes")
    if isinstance(strides, Missing) or not len(strides):
        return dict.fromkeys(keys, strides if isinstance(strides, Missing) else too_few)
    counts, pitches = strides[:, _STRIDES], strides[:, feet.PITCH_DEG]
    speed = float(np.average(strides[:, feet.SPEED_M_S], weights=counts))
    pitch = float(np.average(pitches, weights=counts))
    spread: float | Missing = FLAT_FOOT if abs(pitch) < FLAT_DEG else too_few
    if abs(pitch) >= FLAT_DEG and counts.sum() > 1:
        squares = counts @ (strides[:, _PITCH_VARIANCE].clip(0) + (pitches - pitch) ** 2)
        spread = float(np.sqrt(squares / (counts.sum() - 1)) / abs(pitch))
    return dict(zip(keys, (speed, pitch, spread), strict=True))


def _straight_strides(seen: Observation) -> Table | Missing:
    """Return them as pooled rows."""
    if isinstance(seen.strides, Missing) or seen.strides.shape[1] > _STRIDES:
        return seen.strides
    if isinstance(seen.bouts, Missing):
        return seen.bouts
    left_out = any_freezes(seen.episodes, seen.rating)
    if not isinstance(seen.turns, Missing):
        left_out = merge(np.vstack([left_out, seen.turns[:, :2]]), 0)
    times = seen.strides[:, :2]
    kept = seen.strides[(overlap(times, left_out) <= 0) & (overlap(times, seen.bouts) > 0)]
    return np.column_stack([kept, np.ones(len(kept)), np.zeros(len(kept))])


def _events(parts: Sequence[Part], of: Callable[[Observation], Table | Missing]) -> Table | Missing:
    """Pool the events of the parts that can show them."""
    once = {id(part.observation): part.observation for part in parts}
    tables = {key: of(observation) for key, observation in once.items()}
    found, missing = [], NOTHING
    for part in parts:
        table = tables[id(part.observation)]
        if isinstance(table, Missing):
            missing = table
        else:
            found.append(part.starting(table))
    return np.vstack(found) if found else missing


def _per_window(
    parts: Sequence[Part], of: Callable[[Observation], Table | Missing]
) -> float | Missing:
    events = _events(parts, of)
    if isinstance(events, Missing):
        return events
    able_s = sum(part.duration_s for part in parts if not isinstance(of(part.observation), Missing))
    return len(events) * WINDOW_S / able_s


def _count(events: Table | Missing) -> float | Missing:
    return events if isinstance(events, Missing) else len(events)


def _column(table: Table | Missing, index: int) -> Table | Missing:
    return table if isinstance(table, Missing) else table[:, index]


def _mean(values: Table | Missing, if_none: Missing) -> float | Missing:
    if isinstance(values, Missing):
        return values
    return float(values.mean()) if len(values) else if_none


def _cv(values: Table | Missing, if_few: Missing) -> float | Missing:
    """The sample SD over the size of the mean."""
    if isinstance(values, Missing):
        return values
    if len(values) < 2 or not values.mean():
        return if_few
    return float(values.std(ddof=1) / abs(values.mean()))


def _ordered(figures: Figures) -> Figures:
    return {key: figures[key] for key in MEASURES if key in figures}
