from widgets.cell_grid import CellGrid, Column


def test_a_cell_that_is_left_shows_its_start(qtbot):
    grid = CellGrid([Column("units", "Units", 1), Column("year", "Year", 1)])
    qtbot.addWidget(grid)
    grid.add_row()
    grid.setFixedWidth(240)
    with qtbot.waitActive(grid):
        grid.show()
        grid.activateWindow()
    cell = grid.cells[0][0]
    grid.go(0, 0)
    qtbot.keyClicks(cell, "7412; 5520; 6631; 8840")
    cell.grab()
    assert cell.cursorPositionAt(cell.rect().topLeft()) > 0
    grid.go(0, 1)
    cell.grab()
    assert cell.cursorPositionAt(cell.rect().topLeft()) == 0
