import numpy as np
import pytest

import anwser_abm as aw
from anwser_abm.visualization.layout import layout


@pytest.mark.parametrize("name", ["default", "paper-n500"])
def test_areas_show_assets_and_no_banks_overlap(name):
    system = aw.read_scenario(name).build_system()
    x, y, radius = layout(system)
    area = (radius**2 / system.total_assets)[radius > radius.min()]
    assert area == pytest.approx(area[0])
    gaps = np.hypot(x - x[:, None], y - y[:, None]) - radius - radius[:, None]
    assert gaps[~np.eye(len(x), dtype=bool)].min() > 0
