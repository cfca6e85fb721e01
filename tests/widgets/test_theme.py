import gc

import pytest
from PySide6.QtWidgets import QTableView

from widgets import theme


@pytest.mark.parametrize("allocations_left", [50, 200])
def test_colors_change_while_discarded_widgets_await_collection(qapp, allocations_left):
    theme.apply("day")
    thresholds = gc.get_threshold()
    gc.disable()
    try:
        for _ in range(60):
            discarded = QTableView()
            discarded.itself = discarded
        del discarded
        gc.set_threshold(gc.get_count()[0] + allocations_left)
        gc.enable()
        theme.apply("night")
        assert gc.isenabled() and qapp.palette().window().color() == theme.colour("paper")
    finally:
        gc.set_threshold(*thresholds)
        gc.enable()
        theme.apply("day")
