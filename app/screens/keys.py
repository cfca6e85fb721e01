"""Choosing the key that signs, and marking certificates as trusted."""

from __future__ import annotations

from pathlib import Path

from app.screens.screen import Screen, ScreenHost
from app.store.keys.certificates import Certificate
from app.store.keys.choice import OWN_KEY_PROVES, KeyChoice
from app.store.keys.trust import Trust
from app.system.drives import ask_for
from app.system.jobs import JobBar, Progress
from widgets.controls import Button, Choice, Dropdown, Label, column, row, scrolled
from widgets.table import Table, TableLine

_KINDS = {"own": "Inspector's own key", "file": "Key file (PKCS#12)…", "card": "Smart card (PKCS#11)…"}
_ASKED = {
    "file": "Its password is asked for at each signing.",
    "card": "Its PIN is asked for at each signing.",
}


def _in_fours(fingerprint: str) -> str:
    return " ".join(fingerprint[at : at + 4] for at in range(0, len(fingerprint), 4))


class KeysScreen(Screen):
    title = "Keys and trust"

    def __init__(self, shell: ScreenHost) -> None:
        super().__init__(shell)
        self._store, self.jobs = shell.store, JobBar()
        self._kind, self._about = Choice("Sign with", _KINDS), Label(role="hint")
        self._kind.chosen.connect(self._ask_key)
        self._on_card = Dropdown("Certificate on the card")
        self._on_card.chosen.connect(self._choose)
        self._on_card.hide()
        # Those read from files, which stay in the list until the screen is left.
        self._seen: list[Certificate] = []
        self._listed: dict[str, Certificate] = {}
        self.table = Table("Certificates", ("Name", "Issued by", "Fingerprint", "Status"))
        self.table.picked.connect(self._picked)
        self._detail, self._toggle = Label(), Button("Mark as trusted", self._toggle_trust, "primary")
        files = "Signed PDFs and certificates (*.pdf *.pem *.crt *.cer *.der);;All (*)"
        add = Button("Read from a file…", lambda: ask_for(self, "Read a certificate", self.read, files))
        key = (row(Label("Sign with", "strong", wrap=False), (self._kind, 1)), self._on_card, self._about)
        trust = (Label("Certificates", "heading"), (self.table, 1), self._detail)
        self.setLayout(column((scrolled(column(*key, *trust)), 1), self.jobs, row(add, None, self._toggle)))
        self._show_key()
        self._show_certificates()

    def _show_key(self) -> None:
        choice = KeyChoice.of(self._store)
        self._kind.select(choice.kind)
        other = f"Reports are signed with {choice}. {_ASKED.get(choice.kind, '')}"
        self._about.setText(OWN_KEY_PROVES if choice.kind == "own" else other)

    def _choose(self, choice: KeyChoice) -> None:
        choice.keep(self._store)
        self._on_card.setVisible(choice.kind == "card")
        self._show_key()

    def _ask_key(self, kind: str) -> None:
        self._show_key()
        self.jobs.say()
        if kind == "file":
            ask_for(self, "The key file", self.use_file, "PKCS#12 (*.p12 *.pfx);;All (*)")
        elif kind == "card":
            ask_for(
                self, "The card's PKCS#11 library", self.use_card, "Libraries (*.dll *.so *.dylib);;All (*)"
            )
        else:
            self._choose(KeyChoice())

    def use_file(self, path: Path) -> None:
        self.jobs.run("Reading the key file", lambda _: KeyChoice.key_file(path), self._choose)

    def use_card(self, library: Path) -> None:
        def read(_: Progress) -> list[Certificate]:
            from app.store.keys import card

            return card.signing_certificates(library)

        def offer(found: list[Certificate]) -> None:
            choices = {KeyChoice("card", str(library), one.fingerprint): str(one) for one in found}
            self._on_card.offer(choices)
            self._choose(next(iter(choices)))
            found[0].check_can_sign()

        self.jobs.run("Reading the card", read, offer)

    def read(self, path: Path) -> None:
        """List the certificate in a file, for the user to check before marking it."""

        def work(_: Progress) -> Certificate:
            from app.store.handover.pdf_record import certificate_in

            return certificate_in(path)

        def show(found: Certificate) -> None:
            self._seen.append(found)
            self._show_certificates(found.fingerprint)

        self.jobs.run("Reading the certificate", work, show)

    def _show_certificates(self, select: str | None = None) -> None:
        trust = Trust(self._store.folder)
        self._marked = trust.marked
        self._listed = {one.fingerprint: one for one in (*self._marked, *trust.made_here, *self._seen)}
        lines: list[TableLine] = []
        for key, one in self._listed.items():
            standing = "Trusted" if one in self._marked else "Not marked"
            standing += ", made here" * (one in trust.made_here) + ", an authority" * bool(one.parsed.ca)
            lines.append((key, (one.name, one.issuer or "Itself", _in_fours(key[:16]), standing), "ink"))
        self.table.show_lines(lines)
        if select:
            self.table.selectRow(list(self._listed).index(select))
        self._picked()

    def _picked(self) -> None:
        one = self._listed.get(self.table.selected or "")
        self._toggle.setEnabled(one is not None)
        self._toggle.setText("Stop trusting" if one in self._marked else "Mark as trusted")
        self._detail.setText(
            f"SHA-256 fingerprint, to confirm with its owner: {_in_fours(one.fingerprint)}"
            if one
            else "Read a certificate from a signed PDF or a certificate file, then mark it as trusted."
        )

    def _toggle_trust(self) -> None:
        one, trust = self._listed[self.table.selected or ""], Trust(self._store.folder)
        self._seen.append(one)
        self.jobs.run(
            "Saving",
            lambda _: trust.withdraw(one.fingerprint) if one in trust.marked else trust.mark(one),
            lambda _: self._show_certificates(one.fingerprint),
        )


SCREEN = KeysScreen
