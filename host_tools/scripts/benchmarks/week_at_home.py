"""Follow the guide for seven simulated days and two wearers, and check the report day by day.

P01 wears a XIAO for 14 h a day, and leaves it on while it charges. Its battery runs flat one
evening, and it restarts twice. P02 wears a Pico W with a clock chip and a cue device for 6 h a
day, and switches both off to charge. Each has about 2 h of walking and 100 freezes a day, and each
node is pulled once. Exits 1 if the report differs from what was played.
"""

import argparse
import json
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

from scripts.rigs import week

OUTINGS = (100, 90, 105, 96, 120, 84, 112)  # no two days are alike
MONDAY = datetime(2026, 2, 2, 8)


def days(hours: int, outings: tuple[int, ...]) -> list[week.Wearing]:
    return [week.Wearing(MONDAY + timedelta(n), hours * 3600, k) for n, k in enumerate(outings)]


def at_rest(day: week.Wearing, outing: int) -> datetime:
    """Return a moment after this outing, and after any beat that follows it."""
    return day.start + timedelta(seconds=day.length_s // day.outings * outing + week.OUTING_S + 20)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--swap", action="store_true", help="the XIAO on a shank, not on a foot")
    folder = Path("build/week")
    first, second = ("shank", "foot") if parser.parse_args().swap else ("foot", "shank")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    long, short = days(14, OUTINGS), days(6, OUTINGS[::-1])
    restarts = [("crash", at_rest(long[1], 30)), ("hang", at_rest(long[4], 50))]
    flat = at_rest(long[2], 80), long[2].start + timedelta(hours=14)
    xiao = week.Routine("P01", first, long, restarts, flat)
    pico = week.Routine("P02", second, short, [("crash", at_rest(short[3], 40))])
    with ProcessPoolExecutor(2) as pool:
        jobs = (
            pool.submit(week.left_on, folder, xiao),
            pool.submit(week.switched_off_at_night, folder, pico),
        )
        truths = {"P01": jobs[0].result(), "P02": jobs[1].result()}
    (folder / "played.json").write_text(json.dumps(truths, indent=1))
    rows = week.compare(folder, truths)
    print(f"{'wearer':8}{'date':12}{'outcome':16}{'played':>8}{'reported':>10}")
    for wearer, date, key, played, reported in rows:
        mark = "" if week.agrees(key, played, reported) else "  differs"
        print(f"{wearer:8}{date:12}{key:16}{played:8.1f}{reported:10.1f}{mark}")
    print(f"The report is {folder / 'week.html'}.")
    return not all(week.agrees(*row[2:]) for row in rows)


if __name__ == "__main__":
    sys.exit(main())
