import pytest

from stepcue.core.synthetic import synthetic_recording

SCRIPT = (
    ("stand", 2),
    ("walk", 14),
    ("shuffling", 6),
    ("walk", 8),
    ("trembling", 6),
    ("walk", 8),
    ("stop", 14),
)


@pytest.fixture(scope="session")
def people():
    return [synthetic_recording(SCRIPT, seed, 104) for seed in range(3)]


@pytest.fixture(scope="session")
def walker(people):
    return people[0]
