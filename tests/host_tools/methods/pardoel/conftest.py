import pytest

from stepcue.core.synthetic import synthetic_recording
from stepcue.evaluation.collect import collect_trials
from stepcue.methods.base import Request
from stepcue.methods.pardoel import METHOD

SCRIPT = (("stand", 2), ("walk", 9), ("trembling", 4), ("walk", 7), ("shuffling", 4), ("walk", 4))


@pytest.fixture(scope="session")
def people():
    """Three synthetic people who freeze, and one who does not."""
    scripts = [SCRIPT] * 3 + [(("stand", 2), ("walk", 8))]
    return [synthetic_recording(script, seed, 100) for seed, script in enumerate(scripts)]


@pytest.fixture(scope="session")
def collect(people, micropython):
    """Return the people's trials for a list of sensors, computed once."""
    known = {}

    def trials(sensors):
        if sensors not in known:
            known[sensors] = collect_trials(people, METHOD, Request(params={"sensors": sensors}))
        return known[sensors]

    return trials
