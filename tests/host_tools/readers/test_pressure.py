import numpy as np
import pytest
from scipy import ndimage

from stepcue.core.errors import InputError
from stepcue.readers import ReadOptions, find_recordings, read
from support.fscan import OUTLINE, fscan_text

FRAMES = np.zeros((3, 8, 6))
FRAMES[0, 7, 2] = 100  # the heel
FRAMES[1, 7, 2], FRAMES[1, 0, 4] = 50.5, 151.5  # and the big toe
FOOT = np.array([[30, 35, 15], [60.6, 20, 172.5], [0, 0, 0]])


def foot(recording, side):
    return np.column_stack(
        [recording.extras[f"{n}_{side}"][:] for n in ("force", "cop_ml", "cop_ap")]
    )


def notes(recording):
    return " ".join(note.text for note in recording.notes)


def save(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("left", "right"),
    [("a_L", "a_R"), ("walk01L", "walk01R"), ("left-1", "right-1"), ("walkL", "walkR")],
)
def test_fscan_reads_both_feet_from_either_file(tmp_path, left, right):
    save(tmp_path / f"{left}.asf", fscan_text(FRAMES))
    save(tmp_path / f"{right}.asf", fscan_text(2 * FRAMES[:, :, ::-1], OUTLINE[:, ::-1]))
    assert [entry.path.stem for entry in find_recordings([tmp_path])] == [left]
    for name in (left, right):
        recording = read(tmp_path / f"{name}.asf")
        assert recording.rate_hz == 50
        np.testing.assert_allclose(foot(recording, "l"), FOOT)
        np.testing.assert_allclose(foot(recording, "r"), FOOT * [2, 1, 1])


@pytest.mark.parametrize("axes", [(-1,), (-2,), (-1, -2)])
def test_a_mirrored_display_gives_the_same_centre(tmp_path, axes):
    path = save(tmp_path / "a_L.asf", fscan_text(np.flip(FRAMES, axes), np.flip(OUTLINE, axes)))
    np.testing.assert_allclose(foot(read(path), "l"), FOOT)


def test_the_outline_tells_the_side_where_no_name_does(tmp_path):
    recording = read(save(tmp_path / "trial.asf", fscan_text(FRAMES[:, :, ::-1], OUTLINE[:, ::-1])))
    np.testing.assert_allclose(foot(recording, "r"), FOOT)
    assert "only the right foot" in notes(recording)
    with pytest.raises(InputError, match="which foot"):
        read(save(tmp_path / "mat.asf", fscan_text(FRAMES, True)))


def test_a_file_of_another_recording_is_not_taken_as_the_other_foot(tmp_path):
    save(tmp_path / "a_R.asf", fscan_text(FRAMES[:2]))
    recording = read(save(tmp_path / "a_L.asf", fscan_text(FRAMES)))
    assert len(find_recordings([tmp_path])) == 2
    assert "force_r" not in recording.extras
    assert "another recording" in notes(recording)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (fscan_text(FRAMES), "utf-16"),
        (fscan_text(FRAMES).replace(",", ";").replace(".", ","), "utf-8-sig"),
        (fscan_text(FRAMES).replace("\r\n", ",,,\n"), "cp1252"),
        (fscan_text(FRAMES / 6.894757, UNITS="PSI"), "ascii"),
        (fscan_text(FRAMES * 0.3, UNITS="Newtons"), "ascii"),
        (fscan_text(FRAMES, ROW_SPACING="3 cm", SENSEL_AREA="3 cm²"), "cp1252"),
    ],
    ids=["utf-16", "decimal commas", "trailing commas", "psi", "newtons", "cm"],
)
def test_fscan_in_other_spellings_and_units(tmp_path, text, encoding):
    np.testing.assert_allclose(
        foot(read(save(tmp_path / "a_L.csv", text, encoding)), "l"), FOOT, 1e-5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (fscan_text(FRAMES)[:-40], "truncated"),
        (fscan_text(FRAMES, END_FRAME=4), "3 frames where its header says 4"),
        (fscan_text(FRAMES).replace("Frame 2", "Frame 5"), "'Frame 2' belongs"),
        (fscan_text(FRAMES).replace("151.5", "nan"), "line 26 is not a row of 6"),
        (fscan_text(FRAMES, UNITS="furlongs"), "no known unit"),
        (fscan_text(FRAMES, SECONDS_PER_FRAME=0), "SECONDS_PER_FRAME is '0'"),
        (fscan_text(FRAMES, DATA_TYPE="COF"), "type 'COF'"),
    ],
    ids=range(7),
)
def test_a_damaged_fscan_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path / "a_L.asf", text))


def test_uncalibrated_counts_are_read_with_a_warning(tmp_path):
    assert "not calibrated" in notes(
        read(save(tmp_path / "a_L.asf", fscan_text(FRAMES, UNITS="Raw")))
    )


def test_the_real_fscan_walk(data):
    path = data / "vendor" / "fscan_walk_L.asf"
    recording = read(path)
    lines = [line for line in path.read_text().splitlines() if line.count(",") == 20]
    grids = np.genfromtxt(lines, delimiter=",", filling_values=0).reshape(205, 60, 21)
    force, ml, ap = foot(recording, "l").T
    np.testing.assert_allclose(force, grids.sum(axis=(1, 2)) * 25.8064e-3)
    down = force > 100
    row, column = np.array([ndimage.center_of_mass(grid) for grid in grids[down]]).T
    np.testing.assert_allclose(ap[down], (59.5 - row) * 5.08)
    np.testing.assert_allclose(ml[down], (20.5 - column) * 5.08)
    assert np.mean(np.diff(ap)[down[1:] & down[:-1]] > 0) > 0.85  # from heel to toe
    assert np.mean(force + recording.extras["force_r"]) == pytest.approx(75 * 9.81, 0.1)


def test_the_real_insole_walks(data):
    for path in sorted((data / "insole-force").glob("*_01.txt"))[1:3]:
        recording, table = read(path), np.loadtxt(path)
        assert (recording.rate_hz, recording.n_samples) == (100, len(table))
        for side, total in (("l", 17), ("r", 18)):
            force, _, ap = foot(recording, side).T
            np.testing.assert_allclose(force, table[:, total], atol=0.01)
            assert np.mean(np.diff(ap)[(force[1:] > 200) & (force[:-1] > 200)] > 0) > 0.7


def gaitpdb_text(times):
    row = [30, 0, 0, 0, 0, 0, 0, 10, 0, 5.5, 0, 0, 0, 0, 0, 0, 40, 5.5]
    return "".join("\t".join(map(str, [time, *row])) + "\n" for time in times)


def test_gaitpdb_gaps_and_bad_rows(tmp_path):
    recording = read(save(tmp_path / "a.txt", gaitpdb_text([0, 0.01, 0.02, 0.05, 0.06])))
    assert recording.gaps == ((3, 5),)
    assert foot(recording, "l")[0].tolist() == [40, 45, 75]
    assert foot(recording, "r")[0].tolist() == [5.5, 70, 75]
    with pytest.raises(InputError, match="line 4 the time"):
        read(save(tmp_path / "a.txt", gaitpdb_text([0, 0.01, 0.02, 0.01, 0.02])))
    with pytest.raises(InputError, match="line 5 is not a row of 19"):
        read(save(tmp_path / "a.txt", gaitpdb_text([0, 0.01, 0.02, 0.03, 0.04])[:-9]))


def insole_table(folder, header):
    rows = "".join(f"{i / 100},30,10,100,0\n" for i in range(200))
    return save(folder / "walk.csv", f"time_s,{header}\n{rows}")


COLUMNS = "force_l_heel,force_l_toe,pressure_r_heel,pressure_r_toe"
LAYOUT = "sensor,ml_mm,ap_mm,area_mm2\nheel,40,20,150\ntoe,20,220,100\n"


def test_an_insole_table_with_its_layout(tmp_path):
    path = insole_table(tmp_path, COLUMNS)
    assert "insole_layout.csv" in notes(read(path))
    save(tmp_path / "insole_layout.csv", LAYOUT + "R heel,45,25,200\n")
    recording = read(path)
    np.testing.assert_allclose(foot(recording, "l")[0], [40, 35, 70])
    np.testing.assert_allclose(foot(recording, "r")[0], [20, 45, 25])


def test_columns_of_any_name_can_be_given_a_sensor(tmp_path):
    save(tmp_path / "insole_layout.csv", LAYOUT)
    options = ReadOptions(columns={"force_l_heel": "A", "force_l_toe": "B"})
    recording = read(insole_table(tmp_path, "A,B,C,D"), options)
    np.testing.assert_allclose(foot(recording, "l")[0], [40, 35, 70])


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (LAYOUT.replace("toe", "ball"), "no row for sensor 'toe'"),
        (LAYOUT.replace(",150", ","), "area_mm2"),
        (LAYOUT.replace("220", "-800"), "line 3 needs ml_mm and ap_mm"),
        (LAYOUT + "heel,1,1,1\n", "line 4 repeats"),
        ("a,b\n1,2\n", "needs the columns"),
    ],
    ids=range(5),
)
def test_a_bad_layout_is_refused(tmp_path, layout, message):
    save(tmp_path / "insole_layout.csv", layout)
    with pytest.raises(InputError, match=message):
        read(insole_table(tmp_path, COLUMNS))
