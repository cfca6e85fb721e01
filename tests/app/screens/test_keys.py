from app.store.keys.trust import Trust
from tests.app.store.making import inspection
from tests.app.store.test_signature import NAME, curve, issued, key_file


def test_a_key_file_is_chosen_asks_its_password_and_is_trusted(inspector, tmp_path):
    window, store = inspector.window, inspector.store
    window.show_screen("settings")
    inspector.tap("Keys and trust…")
    window.screen_shown.use_file(key_file(tmp_path / "office.p12", issued(NAME, curve())))
    inspector.until(lambda: not window.screen_shown.jobs.busy)
    window.open(id := store.create(inspection(inspectors=[NAME], attestation={"met": True})))
    inspector.until(lambda: window.opened is not None)
    inspector.go_to("sign")
    panel = inspector.page.signing
    panel.pad.show_strokes([[(0.1, 0.8), (0.9, 0.4)]])
    for password in ("wrong", "right"):
        assert not store.summary(id).signed
        inspector.type("Password or PIN", password)
        inspector.shot("password")
        inspector.tap("Sign and seal")
        inspector.until(lambda: not panel.jobs.busy)
        assert ("is wrong" in panel.jobs.message.text()) == (password == "wrong") and not panel.key.box.text()
    (tmp_path / "a.pdf").write_bytes(store.signed_report(id))
    window.show_screen("keys")
    window.screen_shown.read(tmp_path / "a.pdf")
    for button, marked in (("Mark as trusted", [NAME]), ("Stop trusting", [])):
        inspector.until(lambda: not window.screen_shown.jobs.busy)
        inspector.shot("keys")
        inspector.tap(button)
        inspector.until(lambda: not window.screen_shown.jobs.busy)
        assert [one.name for one in Trust(store.folder).marked] == marked
