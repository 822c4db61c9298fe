"""Every download here is from a server that the test itself runs on the loopback address."""

import hashlib
import io
import json
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from stepcue.datasets import fetch
from stepcue.readers import read
from support.tables import imu, lines, walk

CONTENT = np.random.default_rng(0).bytes(40_000)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, body = self.server, self.server.files.get(self.path)
        if body is None:
            self.send_error(404)
            return
        tag = hashlib.sha256(body).hexdigest()
        resumes = server.ranges and self.headers["If-Range"] == tag
        start = int(self.headers["Range"][6:-1]) if resumes else 0
        server.starts.append(start)
        self.send_response(206 if start else 200)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", len(body) - start)
        self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.end_headers()
        self.wfile.write(body[start:][: server.most])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.starts, server.most, server.ranges = {}, [], None, True
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def run(server, cli, tmp_path):
    return lambda name: cli("data", "fetch", name, "--dir", tmp_path, "--mirror", server.url)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_fetch_shows_the_licence_unpacks_and_does_not_fetch_twice(server, run, tmp_path):
    members = {"set/S01R01.txt": CONTENT, "../../S02R01.txt": b"2", "set/doc.html": b""}
    server.files["/daphnet/daphnet.zip"] = zipped(members)
    code, _, error = run("daphnet")
    assert code == 0
    assert "Licence: CC BY 4.0" in error
    assert "kB" in error
    found = sorted(path.name for path in (tmp_path / "daphnet").iterdir())
    assert found == ["CREDIT.txt", "S01R01.txt", "S02R01.txt"]
    assert (tmp_path / "daphnet" / "S01R01.txt").read_bytes() == CONTENT
    assert "already" in run("daphnet")[1]
    assert server.starts == [0]


@pytest.mark.parametrize("then", ["resumes", "ignores ranges", "has a new version"])
def test_a_broken_download_goes_on(server, run, tmp_path, then):
    server.files["/daphnet/daphnet.zip"], server.most = zipped({"S01R01.txt": CONTENT}), 10_000
    code, _, error = run("daphnet")
    assert (code, server.starts) == (2, [0, 10_000, 20_000])
    assert "Run the command again" in error
    content = CONTENT[::-1] if then == "has a new version" else CONTENT
    if then == "has a new version":
        server.files["/daphnet/daphnet.zip"] = zipped({"S01R01.txt": content})
    server.most, server.ranges = None, then != "ignores ranges"
    assert run("daphnet")[0] == 0
    assert server.starts[3:] == [30_000 if then == "resumes" else 0]
    assert (tmp_path / "daphnet" / "S01R01.txt").read_bytes() == content


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (None, "404"),
        (b"<html>Please log in</html>", "damaged"),
        (zipped({"S01R01.txt": b"123456"}).replace(b"123456", b"654321"), "Bad CRC"),
        (zipped({"other.txt": b""}), "none of the recordings"),
    ],
    ids=range(4),
)
def test_a_wrong_download_leaves_no_recordings(server, run, tmp_path, body, cause):
    server.files["/daphnet/daphnet.zip"] = body
    code, _, error = run("daphnet")
    assert code == 2
    assert cause in error
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("right", [True, False])
def test_figshare_s_checksum_is_checked(server, cli, tmp_path, monkeypatch, right):
    server.files["/7"] = body = zipped({"IMU/SUB01_1.txt": b"1"})
    md5 = hashlib.md5(body if right else b"").hexdigest()
    listing = {
        "files": [{"name": "IMU.zip", "download_url": f"{server.url}/7", "computed_md5": md5}]
    }
    server.files["/article"] = json.dumps(listing).encode()
    source = replace(fetch.SOURCES["turning"][0], url=f"{server.url}/article")
    monkeypatch.setitem(fetch.SOURCES, "turning", [source])
    code, _, error = cli("data", "fetch", "turning", "--dir", tmp_path)
    assert (code, "checksum" in error) == ((0, False) if right else (2, True))
    assert (tmp_path / "turning" / "SUB01_1.txt").exists() == right


def test_single_files_and_the_listing(server, run, cli, tmp_path):
    server.files = {f"/foot-mocap/{s.name}": s.name.encode() for s in fetch.SOURCES["foot-mocap"]}
    assert run("foot-mocap")[0] == 0
    assert (tmp_path / "foot-mocap" / "imu_sample.csv").read_text() == "imu_sample.csv"
    sets = json.loads(cli("data", "list", "--dir", tmp_path, "--json")[1])
    assert [found["name"] for found in sets if found["present"]] == ["foot-mocap"]
    assert "Choose one of turning" in run("turnign")[2]


def test_activities_become_plain_csv_of_the_right_leg(server, run, tmp_path):
    leg, rows = walk(10, 25)[:, 1:7], np.zeros((250, 45))
    rows[:, 27:30], rows[:, 30:33] = leg[:, :3], np.radians(leg[:, 3:])
    text = lines(rows, None)
    members = {f"data/a09/p3/s0{i + 1}.txt": "\n".join(text[125 * i :][:125]) for i in (1, 0)}
    server.files["/activities/activities.zip"] = zipped(members)
    assert run("activities")[0] == 0
    recording = read(tmp_path / "activities" / "p3_walking.csv")
    assert (recording.rate_hz, recording.person) == (25, "p3")
    np.testing.assert_allclose(imu(recording), leg, atol=1e-4)
