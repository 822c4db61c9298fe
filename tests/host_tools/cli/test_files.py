import os

import pytest

from stepcue.core.errors import InputError
from stepcue.core.files import check_outputs, write_text
from stepcue.models.store import check_destination


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_text(pipe, "a,b\n")
        assert pipe.is_fifo() and reader.read() == b"a,b\n"


def test_a_link_is_followed_and_not_replaced(tmp_path):
    link, target = tmp_path / "latest.csv", tmp_path / "store" / "run.csv"
    link.symlink_to(target)
    write_text(link, "new")
    assert link.is_symlink() and target.read_text() == "new"
    with pytest.raises(InputError, match="is an input"):
        check_outputs([link], [target])


@pytest.mark.parametrize("check", [check_destination, lambda path: check_outputs([path])])
def test_a_place_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch, check):
    check(tmp_path / "new" / "out")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is a file"):
        check(tmp_path / "file" / "new" / "out")
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions do not bind root
    with pytest.raises(InputError, match="read-only"):
        check(tmp_path / "new" / "out")
    assert not (tmp_path / "new").exists()
