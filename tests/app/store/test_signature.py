"""The digital signature: on the PDF, in archives, with each kind of key, and whom the office trusts."""

import os
import random
import shutil
import socket
import subprocess
import sys
import zipfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pypdfium2
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from app.store import Altered, Store, backups
from app.store.handover.checking import check_file
from app.store.handover.exporting import export
from app.store.handover.importing import import_file
from app.store.keys import own
from app.store.keys.choice import KeyChoice
from app.store.keys.unlocking import unlocked
from app.store.records import inspections
from app.store.sealing import embedding, pades
from compliance import inspection_file
from compliance.errors import BadInput
from tests.app.store.keep import KEPT
from tests.app.store.making import STROKES, faults, full, inspection, meddle, repack, run
from tests.app.store.test_handing_over import vouch

NAME = "Example inspector"
SOFTHSM = Path("/usr/lib/softhsm/libsofthsm2.so")
PEM = serialization.Encoding.PEM


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """A folder with one signed inspection's store, PDF and archive; its id; and the inspection."""
    folder = tmp_path_factory.mktemp("signed")
    with Store.open(folder / "home") as store:
        id = full(store, folder)
        for name in ("a.pdf", "a.trackside"):
            export(store, [id], folder / name)
        return folder, id, store.load(id)


def issued(name, key, by=None, days=(-1, 30), authority=False):
    subject, now = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)]), datetime.now(UTC)
    signer, issuer = (by[0], by[1].subject) if by else (key, subject)
    valid = (now + timedelta(day) for day in days)
    # Where to ask about revocation, which Trackside must not do.
    where = x509.DistributionPoint([x509.UniformResourceIdentifier("http://crl.invalid/")], None, None, None)
    builder = x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), *valid)
    builder = builder.add_extension(x509.BasicConstraints(authority, None), True)
    return key, builder.add_extension(x509.CRLDistributionPoints([where]), False).sign(
        signer, hashes.SHA256()
    )


def curve():
    return ec.generate_private_key(ec.SECP256R1())


def key_file(path, pair, issuers=None):
    locked = serialization.BestAvailableEncryption(b"right")
    path.write_bytes(pkcs12.serialize_key_and_certificates(b"", *pair, issuers, locked))
    return path


def text_of(pdf):
    with closing(pypdfium2.PdfDocument(pdf)) as document:
        return " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())


@pytest.mark.skipif(not shutil.which("pdfsig"), reason="poppler-utils is not installed")
def test_poppler_finds_the_whole_document_validly_signed(signed):
    said = subprocess.run(["pdfsig", "-nocert", signed[0] / "a.pdf"], capture_output=True, text=True).stdout
    for words in ("Total document signed", "Signature is Valid", "ETSI.CAdES.detached", NAME):
        assert words in said


def test_a_pdf_imported_into_an_empty_store_is_the_same_record(signed, office):
    folder, id, record = signed
    assert [one.what for one in import_file(office, folder / "a.pdf")] == ["imported"]
    assert (office.load(id), faults(office)) == (record, [])
    assert office.signed_report(id) == (folder / "a.pdf").read_bytes()
    assert office.original(record.histories[1].source.digest).read_text() == "As the meter wrote it\n"
    with Store.open(folder / "home") as store:
        assert office.summary(id) == store.summary(id)
    assert [one.what for one in import_file(office, folder / "a.trackside")] == ["present"]
    assert record.seal.certificate.fingerprint in text_of(office.signed_report(id))


def test_any_changed_byte_is_found(signed, tmp_path, office):
    pdf, chance = (signed[0] / "a.pdf").read_bytes(), random.Random(14)
    hole = pdf.rindex(b"/Contents <") + 10
    # The signature's own envelope and padding are the bytes that it cannot cover.
    places = [*chance.sample(range(len(pdf)), 15), *range(hole, pdf.index(b">", hole), 61), len(pdf) - 1]
    for changed in [
        pdf + b"\n",
        pdf[:-9],
        *(pdf[:at] + bytes([pdf[at] ^ 1]) + pdf[at + 1 :] for at in places),
    ]:
        with pytest.raises(Altered):
            pades.examine(changed)
    (tmp_path / "b.pdf").write_bytes(b"$" + pdf[1:])
    result = run("verify", tmp_path / "b.pdf")
    assert result.exit_code == 1 and "NOT WHOLE" in result.output
    with pytest.raises(Altered, match="not imported"):
        import_file(office, tmp_path / "b.pdf")


def test_a_pdf_swapped_in_an_archive_is_found(signed, office, tmp_path):
    folder, id, _ = signed
    other = office.create(inspection())
    (unsigned,) = export(office, [other], tmp_path / "unsigned.pdf")
    office.sign(other, NAME, STROKES)
    true = pades.examine((folder / "a.pdf").read_bytes()).files
    with unlocked(office.folder, KeyChoice(), NAME) as key:
        dressed = pades.sign(
            unsigned.read_bytes(), key, "", {name: ("", body) for name, body in true.items()}
        )
    for pdf, fault in (
        (unsigned.read_bytes(), "no digital signature"),
        (office.signed_report(other), "another record"),
        (dressed, "another signer"),
    ):
        archive = Path(shutil.copy(folder / "a.trackside", tmp_path))
        repack(
            archive, lambda members, pdf=pdf: (members.update({f"{id}/report.pdf": pdf}), vouch(members, id))
        )
        (found,) = check_file(archive).faults
        assert "report.pdf" in found and fault in found
        assert [one.what for one in import_file(office, archive)] == ["refused"]


def test_altered_levels_sealed_under_another_key_are_another_signers(signed, office, tmp_path, monkeypatch):
    folder, id, record = signed
    monkeypatch.setattr(inspections, "new_id", lambda: id)
    quieter = tuple(e.model_copy(update={"level": 60.0}) if e.kind == "event" else e for e in record.log)
    office.sign(office.create(record.model_copy(update={"log": quieter})), NAME, STROKES)
    (forged,) = export(office, [id], tmp_path / "forged.pdf")
    assert "Not trusted" in run("verify", folder / "a.pdf").output
    run("trust", folder / "a.pdf")
    true, other = run("verify", folder / "a.trackside").output, run("verify", forged).output
    assert "Trusted:" in true and record.seal.certificate.fingerprint in true
    assert "ANOTHER SIGNER" in other and record.seal.digest not in other
    run("trust", "--remove", record.seal.certificate.fingerprint[:8])
    assert "No certificate" in run("trust").output


def test_a_large_record_leaves_only_its_manifest_and_says_so(store, office, tmp_path, monkeypatch):
    monkeypatch.setattr(embedding, "MOST_PACKED", 100)
    (pdf,) = export(store, [full(store, tmp_path)], tmp_path / "a.pdf")
    result = run("verify", pdf)
    assert result.exit_code == 0 and "but not the record" in result.output and faults(store) == []
    assert "only its manifest is embedded" in text_of(pdf.read_bytes())
    with pytest.raises(BadInput, match="archive"):
        import_file(office, pdf)


def test_an_inspector_keeps_one_key_which_never_leaves(signed, tmp_path):
    folder, _, record = signed
    (path,) = (folder / "home" / "keys").iterdir()
    key, _ = own.key_of(folder / "home", " example  INSPECTOR")
    assert [one.fingerprint for one in own.made_here(folder / "home")] == [
        record.seal.certificate.fingerprint
    ]
    assert os.name == "nt" or path.stat().st_mode & 0o077 == 0
    with Store.open(folder / "home") as store:
        backups.back_up(store, tmp_path)
    with zipfile.ZipFile(folder / "a.trackside") as file:
        left = [
            *map(file.read, file.namelist()),
            *(p.read_bytes() for p in tmp_path.rglob("*") if p.is_file()),
        ]
    secret = key.private_numbers().private_value.to_bytes(32)
    assert not any(secret in content or b"PRIVATE KEY" in content for content in left)


def test_an_organizations_key_signs_offline_and_its_authority_can_be_trusted(store, tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address, **_: asked.append(address))
    authority = issued("Example authority", curve(), authority=True)
    pair = issued(NAME, rsa.generate_private_key(65537, 2048), authority)
    good, id = key_file(tmp_path / "good.p12", pair, [authority[1]]), store.create(inspection())
    old = key_file(tmp_path / "old.p12", issued(NAME, curve(), days=(-9, -2)))
    (tmp_path / "ca.pem").write_bytes(authority[1].public_bytes(PEM))
    before, sign = store.load(id), ("sign", id, "--name", NAME, "--attest", "--key")
    for password, file, cause in (
        ("wrong", good, "password of good.p12 is wrong"),
        ("right", old, "expired on"),
        ("right", tmp_path / "ca.pem", "not a PKCS#12"),
        ("right", tmp_path / "gone.p12", "could not be read"),
    ):
        monkeypatch.setenv("TRACKSIDE_KEY_PASSWORD", password)
        with pytest.raises(BadInput, match=cause):
            run(*sign, file)
    with pytest.raises(BadInput, match="--attest"):
        run(*sign[:4])
    assert (store.load(id), faults(store)) == (before, [])
    run("keys", "--key", good)
    assert "issued by Example authority" in run(*sign[:5]).output and store.load(id).attestation.met
    assert check_file(export(store, [id], tmp_path / "a.json")[0]).faults == []
    assert "Not trusted" in run("verify").output
    run("trust", tmp_path / "ca.pem")
    assert "marked its authority, Example authority" in run("verify").output and asked == []


@pytest.mark.skipif(not SOFTHSM.exists(), reason="softhsm2 is not installed")
def test_a_smart_card_signs(store, tmp_path, monkeypatch):
    import pkcs11
    from pkcs11.util import ec as card_ec
    from pkcs11.util import rsa as card_rsa
    from pkcs11.util.x509 import decode_x509_certificate

    (tmp_path / "tokens").mkdir()
    (tmp_path / "hsm.conf").write_text(f"directories.tokendir = {tmp_path / 'tokens'}\n")
    monkeypatch.setenv("SOFTHSM2_CONF", str(tmp_path / "hsm.conf"))
    KeyChoice("card", str(SOFTHSM)).keep(store)
    id, der = store.create(inspection()), serialization.Encoding.DER
    with pytest.raises(BadInput, match="No smart card"):
        store.sign(id, NAME, STROKES, secret="123456")
    new = ["--init-token", "--free", "--label", "Card", "--pin", "123456", "--so-pin", "12345678"]
    subprocess.run(["softhsm2-util", *new], check=True, capture_output=True)
    (library := pkcs11.lib(str(SOFTHSM))).reinitialize()
    pairs = [issued("RSA", rsa.generate_private_key(65537, 2048)), issued("EC", curve())]
    with library.get_token(token_label="Card").open(rw=True, user_pin="123456") as session:
        for number, decode in enumerate((card_rsa.decode_rsa_private_key, card_ec.decode_ec_private_key)):
            (key, certificate), of = pairs[number], pkcs11.Attribute
            plain = (serialization.PrivateFormat.TraditionalOpenSSL, serialization.NoEncryption())
            kept = {of.ID: bytes([number + 1]), of.TOKEN: True}
            # As on a PIV card, the first wants the PIN with each signature.
            usable = {of.SIGN: True, of.PRIVATE: True, of.ALWAYS_AUTHENTICATE: number == 0}
            session.create_object(decode(key.private_bytes(der, *plain)) | kept | usable)
            session.create_object(decode_x509_certificate(certificate.public_bytes(der)) | kept)
    with pytest.raises(BadInput, match="Choose which"):
        run("keys", "--card", SOFTHSM)
    for _, certificate in pairs:
        fingerprint, id = certificate.fingerprint(hashes.SHA256()).hex(), store.create(inspection())
        run("keys", "--card", SOFTHSM, "--certificate", fingerprint[:8])
        with pytest.raises(BadInput, match="PIN is wrong"):
            store.sign(id, NAME, STROKES, secret="654321")
        assert store.sign(id, NAME, STROKES, secret="123456").seal.certificate.fingerprint == fingerprint
    assert faults(store) == []


def test_an_earlier_seal_verifies_and_its_pdf_is_said_to_be_uncovered(office, tmp_path):
    result = run("verify", KEPT / "1.0.0" / "all.trackside")
    assert result.exit_code == 0 and "PDF is not covered" in result.output
    assert (
        run("verify", shutil.copytree(KEPT / "1.0.0" / "store", tmp_path / "s") / "trackside.db").exit_code
        == 0
    )
    import_file(office, KEPT / "1.0.0" / "all.trackside")
    for one in office.listing(signed=True):
        (pdf,) = export(office, [one.id], tmp_path / f"{one.id}.pdf")
        assert "not covered" in check_file(pdf).faults[0]
        with pytest.raises(BadInput, match="signed PDF"):
            run("evaluate", KEPT / "1.0.0" / "signed.json", "--pdf", pdf)


def test_evaluate_replaces_only_an_unsigned_pdf(signed, tmp_path):
    file, other, pdf = (
        tmp_path / "x.json",
        tmp_path / "y.json",
        Path(shutil.copy(signed[0] / "a.pdf", tmp_path)),
    )
    for path in (file, other):
        inspection_file.write(signed[2], path)
    for target, cause in ((file, "itself"), (other, "not a PDF"), (pdf, "signed PDF")):
        before = target.read_bytes()
        with pytest.raises(BadInput, match=cause):
            run("evaluate", file, "--pdf", target)
        assert target.read_bytes() == before
    for paper in ("letter", "a4"):
        run("evaluate", file, "--pdf", tmp_path / "b.pdf", "--paper", paper)
    assert b"841.8" in (tmp_path / "b.pdf").read_bytes()


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("log/3.json", "log/4.json"),
        ("fields/railroad.json", "fields/location.json"),
        ("levels/1/000001.bin", "levels/1/000002.bin"),
    ],
)
def test_a_row_pasted_over_another_with_its_checksum_is_found(store, tmp_path, source, target):
    id = full(store, tmp_path, signed=False)
    paste = (
        "UPDATE parts SET (checksum, body) = (SELECT checksum, body FROM parts WHERE name = ?) WHERE name = ?"
    )
    meddle(store.rows.path, paste, source, target)
    (found,) = faults(store)
    assert f"({target}) has been altered" in found
    with pytest.raises(Altered):
        store.load(id)


def test_a_mistyped_data_folder_is_not_whole(home):
    with pytest.raises(BadInput, match="no Trackside records"):
        run("verify")
    assert not home.exists()


def test_the_window_starts_without_the_signing_libraries():
    code = (
        "import sys, app.window.launch, app.screens.home; print({'pyhanko', 'cryptography'} & {*sys.modules})"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
