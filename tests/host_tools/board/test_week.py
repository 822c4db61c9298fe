"""`make week` in minutes: two wearers, two dates, a flat battery, restarts and one pull each."""

from datetime import datetime, timedelta

from scripts.rigs import week


def test_the_report_tells_what_was_played_on_the_right_days_for_the_right_people(
    micropython, tmp_path
):
    def at(seconds):
        return datetime(2026, 2, 2, 23, 54) + timedelta(seconds=seconds)

    days = [week.Wearing(at(0), 330, 2), week.Wearing(at(400), 660, 4)]
    xiao = week.Routine(
        "P01", "foot", days, [("crash", at(310)), ("hang", at(1045))], (at(700), at(870))
    )
    days = [week.Wearing(at(-7200), 165, 1), week.Wearing(at(36_000), 330, 2)]
    pico = week.Routine("P02", "shank", days, [("crash", at(36_152))])
    truths = {
        "P01": week.left_on(tmp_path, xiao),
        "P02": week.switched_off_at_night(tmp_path, pico),
    }
    rows = week.compare(tmp_path, truths)
    assert not [row for row in rows if not week.agrees(*row[2:])]
    assert [row[4] for row in rows if row[2] == "episodes_all"] == [2, 3, 1, 2]
