import pytest
from PySide6.QtGui import QPageRanges
from PySide6.QtPrintSupport import QPrinter

from compliance.content.blocks import Facts, Sheet, Table, Text
from compliance.content.diagram import Diagram, box
from compliance.errors import BadInput
from compliance.reports.paper.pages import Margins, bind
from tests.compliance.reports.paper import each_page
from widgets import pdf_view, theme
from widgets.blocks_view import MOST_ROWS, BlocksView
from widgets.diagram_view import DiagramView


def test_markup_stays_text_and_long_words_wrap(qtbot):
    view, awkward = BlocksView(), "<b>a</b> &amp;  <img src=x> Łódź Θ Щ"
    qtbot.addWidget(view)
    view.show_blocks([Text(awkward), Facts([(awkward, "")]), Table((awkward,), [(awkward,)])])
    assert view.text.count(awkward) == 4
    view.show_blocks([Text("W" * 600)])
    assert view.minimumSizeHint().width() < 100 and view.heightForWidth(300) > 2 * view.heightForWidth(900)


def test_a_long_table_says_that_it_is_cut(qtbot):
    view = BlocksView()
    qtbot.addWidget(view)
    view.show_blocks([Table(("n",), [(str(n),) for n in range(MOST_ROWS + 1)])])
    assert f"The sheets show all {MOST_ROWS + 1} rows." in view.text


def test_a_diagram_is_scaled_to_fit_in_the_themes_ink(qtbot):
    view = DiagramView()
    qtbot.addWidget(view)
    view.show_diagram(Diagram(400, 200, (box(200, 0, 200, 200, None, "accent"),)))
    view.resize(208, view.heightForWidth(208))
    image = view.grab().toImage()
    assert image.height() == 108
    assert image.pixelColor(110, 50) == theme.colour("accent") != image.pixelColor(98, 50)


def three_pages():
    """Each has more ink than the last."""
    return bind([Sheet("T", [Text("█" * 900 * n)]) for n in (1, 2, 3)], Margins(""), "a4")


def inks(data):
    return each_page(data, lambda page: 1 - page.render(0.5).to_numpy().mean() / 255)


def test_the_printer_gets_the_chosen_pages_on_their_own_paper(qapp, tmp_path):
    data, printer = three_pages(), QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    pdf_view.prepare(printer, data)
    printer.setPrintRange(QPrinter.PrintRange.PageRange)
    printer.setPageRanges(QPageRanges.fromString("1,3"))
    assert list(pdf_view.printing(printer, data)) == [1, 3]
    out = (tmp_path / "printed.pdf").read_bytes()
    assert each_page(out, lambda page: round(page.get_width())) == [595, 595]
    assert inks(out) == pytest.approx(inks(data)[::2], rel=0.15)


def test_a_printer_that_refuses_is_reported(qapp, tmp_path):
    printer = QPrinter()
    printer.setOutputFileName(str(tmp_path / "no folder" / "printed.pdf"))
    with pytest.raises(BadInput, match="did not take the job"):
        next(pdf_view.printing(printer, three_pages()))
