"""Export must be able to fail: on wrong code, a model too big, and one it cannot write."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer
from sklearn.svm import SVC

from stepcue import export
from stepcue.core.errors import InputError
from stepcue.export import agreement
from stepcue.export.feature import Feature
from stepcue_sim.interpreter import BOARD_ARCHITECTURES
from support import zoo

VIPER = "from stepcue_node.compat import micropython, ptr32\n@micropython.viper\n"
ZERO = export.linear_classifier([0.0])


@pytest.fixture(params=["micropython", "cpython"])
def runtime(request, monkeypatch):
    if request.param == "cpython":
        monkeypatch.setattr(agreement, "micropython_command", lambda: None)
    else:
        request.getfixturevalue("micropython")
    return request.param


@pytest.mark.parametrize("integer", [True, False])
def test_check_names_its_runtime_and_refuses_another_model(runtime, integer):
    code = zoo.code("logistic", integer)
    assert export.check(code, zoo.fitted("logistic"), zoo.ROWS, integer)["runtime"] == runtime
    with pytest.raises(InputError, match="disagrees with scikit-learn"):
        export.check(code, zoo.fitted("lasso"), zoo.ROWS, integer)


def test_check_finds_one_wrong_extreme_among_many_rows(runtime):
    rows = np.zeros((50_000, 1))
    rows[12_346] = 100
    with pytest.raises(InputError, match="on 1 of"):
        export.check("def score(f):\n    return f[0]\n", ZERO, rows, True)


@pytest.mark.parametrize("body", ["return 1 // 0", "return 0.0"])
def test_check_refuses_code_that_fails_or_returns_no_int(runtime, body):
    with pytest.raises(InputError, match="fails in"):
        export.check(f"def score(f):\n    {body}\n", ZERO, [[1]], False)


def test_check_refuses_integer_code_that_allocates(micropython):
    with pytest.raises(InputError, match="MemoryError"):
        export.check("def score(f):\n    return [0, f][0]\n", ZERO, [[1]], True)


def test_check_refuses_bits_that_differ_between_interpreters(micropython):
    code = (
        f"from array import array\nfrom stepcue_node.compat import ptr16\n{VIPER}"
        "def sign(h: ptr16) -> int:\n    return h[0] >> 15\n"
        "H = array('h', [-1])\ndef score(f):\n    return sign(H)\n"
    )
    with pytest.raises(InputError, match="differently"):
        export.check(code, ZERO, [[1]], True)


@pytest.mark.parametrize("rows", [[], [[np.nan]], [[-1]], [[0.5]], [[2**31]]])
def test_check_refuses_rows_that_the_firmware_cannot_give(rows):
    with pytest.raises(InputError, match="needs"):
        export.check("", ZERO, rows, True)


def test_measure_holds_the_budget():
    code = zoo.code("blend", True)
    sizes = export.measure(code)
    assert tuple(sizes) == BOARD_ARCHITECTURES
    assert export.measure(code, max(sizes.values())) == sizes
    with pytest.raises(InputError, match="too big for a board"):
        export.measure(code, max(sizes.values()) - 1)


def test_an_unreduced_svm_is_too_big():
    svm = zoo.scaled(SVC()).fit(zoo.ROWS, zoo.LABELS)
    with pytest.raises(InputError, match="too big for a board"):
        export.measure(export.generate(svm, zoo.FEATURES, False))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (LogisticRegression, "not fitted"),
        (object, "cannot export this object"),
        (lambda: GaussianNB().fit(zoo.ROWS, zoo.LABELS), "cannot export this GaussianNB"),
        (lambda: make_pipeline(Normalizer(), zoo.fitted("ridge")), "cannot export this Normalizer"),
        (lambda: SVC(kernel="poly").fit(zoo.ROWS[:20], zoo.LABELS[:20]), "poly kernel"),
        (lambda: SVC().fit(zoo.ROWS[:9], np.arange(9) % 3), "3 classes"),
        (lambda: export.linear_classifier([1, 2]), "takes 2 features, but the firmware gives 20"),
        (lambda: export.linear_classifier([np.nan] * 20), "not finite"),
        (lambda: export.linear_classifier([1e4] * 20), "could overflow 32 bits"),
        (lambda: export.RbfMachine(np.ones((3000, 20)), np.ones(3000), 1), "too many for a board"),
    ],
)
def test_generate_refuses(make, message):
    with pytest.raises(InputError, match=message):
        export.generate(make(), zoo.FEATURES, True)


def test_generate_refuses_a_maximum_that_a_board_cannot_hold():
    with pytest.raises(InputError, match="scale it down"):
        export.generate(ZERO, [Feature("power", maximum=2**31)], True)
