import warnings
from pathlib import Path
from typing import ClassVar

import pytest
from pydantic import ValidationError

from csibreath import Breath, Method

NOTICE = "method.knob no longer has an effect: use method.rate_bpm"
RUN = (
    "run",
    "--config-dir=mine",
    "method=constant",
    "scenario.duration_s=10",
    "hardware=esp32",
    "tracking.enabled=false",
)


class Constant(Method):
    _retired: ClassVar[dict[str, str]] = {"knob": "use method.rate_bpm"}
    rate_bpm: float = 15

    def estimate(self, window, persons):
        return [Breath(self.rate_bpm)]


def test_from_python_a_retired_key_gives_one_warning_and_null_gives_none():
    with pytest.warns(FutureWarning) as caught:
        method = Constant(window_s=10, knob=3).model_copy(deep=True)
    assert [(str(w.message), w.filename) for w in caught] == [(NOTICE, __file__)]
    with warnings.catch_warnings(action="error"):
        assert Constant(window_s=10, knob=None) == method
    with pytest.raises(ValidationError, match="knobs"):
        Constant(window_s=10, knobs=3)


def test_a_subclass_may_have_a_field_of_that_name():
    class Derived(Constant):
        knob: int

    assert Derived(window_s=10, knob=3).knob == 3


@pytest.mark.filterwarnings("error::FutureWarning")
@pytest.mark.parametrize(
    ("words", "count"), [([], 0), (["method.knob=3"], 1), (["-m", "method.knob=3,4"], 1)]
)
def test_the_command_line_warns_once(cli, words, count):
    Path("mine/method").mkdir(parents=True)
    Path("mine/method/constant.yaml").write_text(
        f"_target_: {__name__}.Constant\nname: constant\nwindow_s: 10\nknob: null\n"
    )
    finished = cli(*RUN, *words)
    assert (finished.code, finished.err) == (0, count * f"warning: {NOTICE}\n")
