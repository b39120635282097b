"""The tutorial shows what its code gives. `python scripts/tutorial.py` brings it up to date."""

import json
import math
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

DECIMAL = r"-?\d+\.\d+"


def test_outputs_and_pictures_are_true():
    script = SimpleNamespace(**runpy.run_path(Path(__file__).parents[1] / "scripts/tutorial.py"))
    page = script.PAGE.read_text(encoding="utf-8")
    fresh, figures = script.rerun(page)
    assert re.sub(DECIMAL, "0.0", fresh) == re.sub(DECIMAL, "0.0", page)
    for shown, found in zip(page.splitlines(), fresh.splitlines(), strict=True):
        if shown != found:
            assert_same_figures(shown, found)

    assert len(figures) == page.count("](pictures/")
    for index, figure in enumerate(figures):
        with Image.open(script.picture_path(index)) as picture:
            drawn = json.loads(picture.info["Points"])
        assert np.allclose(drawn, script.points_of(figure), rtol=0, atol=1e-6)


def assert_same_figures(shown, found):
    """To the last digit but for rounding. Shots fall differently on another processor."""
    old, new = re.findall(DECIMAL, shown), [*map(float, re.findall(DECIMAL, found))]
    if "±" in shown:
        mean, error = map(float, old)
        assert new[0] == pytest.approx(mean, abs=5 * math.hypot(error, new[1]))
        assert error / 3 < new[1] < 3 * error
    else:
        for text, value in zip(old, new, strict=True):
            assert value == pytest.approx(float(text), abs=1.5 * 0.1 ** len(text.split(".")[1]))
