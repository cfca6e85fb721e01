from PySide6.QtGui import QDesktopServices

from app.screens.issuer_settings import IssuerSettings
from app.session import letterhead
from tests.compliance.reports.paper import photo, texts


def test_the_agency_in_settings_heads_the_next_report_which_can_be_opened(inspector, tmp_path, monkeypatch):
    inspector.tap("Settings")
    inspector.fill({"Agency or laboratory": "Example agency", "Inspector's ID": "EX-7"})
    settings = inspector.window.findChild(IssuerSettings)
    (tmp_path / "logo.png").write_bytes(b"no picture")
    settings.take_logo(tmp_path / "logo.png")
    assert "logo.png: this is not a JPEG or PNG" in settings.message.text()
    (tmp_path / "logo.png").write_bytes(photo(kind="PNG"))
    settings.take_logo(tmp_path / "logo.png")
    inspector.shot("issuer")
    inspector.tap("Home")
    inspector.start("Retarders")
    inspection = inspector.session.inspection
    assert inspection.issuer.logo and inspection.report_number

    late = {"address": "1 Example Street", "inspector_id": "EX-8"}
    letterhead.keep(inspector.session.store, inspection.issuer.model_copy(update=late))
    inspector.go_to("review")
    inspector.tap("Save PDF")
    inspector.until(lambda: inspector.page.bar.saved)
    first = texts(inspector.page.bar.saved.read_bytes())[0]
    assert all(
        words in first for words in ("Example agency", "EX-7", "1 Example Street", inspection.report_number)
    )
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    inspector.tap("Open the PDF")
    assert opened == [inspector.page.bar.saved.as_posix()]


def test_the_uncertainty_budget_is_entered_once_and_only_a_laboratory_takes_it(inspector):
    inspector.tap("Settings")
    settings = inspector.window.findChild(IssuerSettings)
    inspector.tap("Add", within=settings)
    inspector.fill({"Source": "Meter", "Value": "0.6"})
    assert settings.uncertainty.text().startswith("Not stated")
    inspector.tap("Standard")
    inspector.shot("budget")
    assert settings.uncertainty.text().startswith("±1.2 dB")
    store = inspector.window.store
    assert letterhead.issuer_for(store, "tsi.cab").combined_uncertainty == 0.6
    assert letterhead.issuer_for(store, "fra.cab").uncertainty == ()
