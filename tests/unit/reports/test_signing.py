import asyncio
import io
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, pkcs12
from lxml import etree
from pypdf import PdfReader

from hsm.errors import InputError
from hsm.reports import _signing
from hsm.reports.certificate_pdf import render_pdf
from hsm.reports.dcc import render_dcc
from tests.support.certificates import dcc_errors, stored_content
from tests.support.keys import (
    PASSWORD,
    SIGNER,
    make_key,
    needs_signing,
    pdfsig_accepts,
    xmlsec1_accepts,
)

CONTENT = stored_content(customer="Müller & Łukasz <AG>", customer_address="Line 1\r\nLine 2")
VALUE = f">{CONTENT['value']}<".encode()


@pytest.fixture(scope="module", autouse=True)
def _extra():
    needs_signing()
    _signing.require_extra()


@pytest.fixture(scope="module")
def sign(tmp_path_factory):
    """Sign once with each kind of key."""
    made = {}

    def files(kind):
        if kind not in made:
            p12, root = make_key(tmp_path_factory.mktemp(kind), kind)
            key = _signing.load_key(p12, PASSWORD)
            pdf, xml = _signing.signed_files(CONTENT, None, key)
            made[kind] = SimpleNamespace(pdf=pdf, xml=xml, root=root, key=key)
        return made[kind]

    return files


@pytest.fixture
def signed(sign):
    return sign("ec")


def changed(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize("kind", ["rsa", "ec"])
def test_pdfsig_accepts_the_pdf_and_rejects_one_changed_byte(sign, kind, tmp_path):
    files, path = sign(kind), tmp_path / "certificate.pdf"
    path.write_bytes(files.pdf)
    assert pdfsig_accepts(path)
    assert _signing.check(files.pdf, files.root).trusted
    path.write_bytes(changed(files.pdf, files.pdf.index(b"stream\n") + 20))
    assert not pdfsig_accepts(path)
    assert _signing.check(path.read_bytes(), files.root) == _signing.Signature(
        "has changed since it was signed"
    )


@pytest.mark.parametrize("kind", ["rsa", "ec"])
def test_xmlsec1_accepts_the_dcc_and_rejects_one_changed_byte(sign, kind, tmp_path):
    files, path = sign(kind), tmp_path / "certificate.xml"
    path.write_bytes(files.xml)
    assert xmlsec1_accepts(path, files.root)
    assert _signing.check(files.xml, files.root).trusted
    path.write_bytes(changed(files.xml, files.xml.index(VALUE) + 2))
    assert not xmlsec1_accepts(path, files.root)
    assert _signing.check(path.read_bytes(), files.root) == _signing.Signature(
        "has changed since it was signed"
    )


def test_the_pdf_declares_pdf_a_3_names_its_signer_and_holds_the_very_dcc(signed):
    reader = PdfReader(io.BytesIO(signed.pdf))
    assert reader.attachments["certificate.xml"] == [signed.xml]
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    assert f"signed electronically by {SIGNER}" in " ".join(reader.pages[0].extract_text().split())


def test_ptbs_library_accepts_the_signed_dcc(signed):
    from dcclib.signature import DCCVerifier

    found = DCCVerifier(str(signed.root)).verify_str(signed.xml.decode())
    assert found.cert == signed.key.chain[0]
    # Its rule against empty elements fires on XMLDSig's own, and on nothing else.
    empty = etree.fromstring(signed.xml).xpath("//*[not(node())]")
    assert all("xmldsig" in element.tag for element in empty)
    assert [error[:13] for error in dcc_errors(signed.xml)] == ["Empty element"] * len(empty)


def test_a_signer_is_trusted_only_through_the_roots_that_are_asked_for(sign, signed, monkeypatch):
    namesake = sign("rsa").root  # the same names, under another key
    for data in (signed.pdf, signed.xml):
        for roots in (None, namesake):
            found = _signing.check(data, roots)
            assert (found.problem, found.signer, found.trusted) == ("", SIGNER, False)
            assert "could not be trusted: nothing in" in found.describe()
    monkeypatch.setenv("SSL_CERT_FILE", str(signed.root))
    assert "who is trusted" in _signing.check(signed.pdf).describe()
    assert not _signing.check(signed.pdf, namesake).trusted


def test_the_signers_own_certificate_can_be_trusted_as_der(signed, tmp_path):
    (path := tmp_path / "lab.cer").write_bytes(signed.key.chain[0].public_bytes(Encoding.DER))
    assert _signing.check(signed.xml, path).trusted


def test_a_root_with_a_serial_number_below_1_gives_no_warning(signed, tmp_path):
    own = bytearray(signed.key.chain[0].public_bytes(Encoding.DER))
    own[own.index(b"\xa0\x03\x02\x01\x02") + 7] |= 0x80  # after the version, its sign
    (path := tmp_path / "old.cer").write_bytes(own)
    assert not _signing.check(signed.xml, path).problem


def test_a_self_signed_key_without_a_password_signs(tmp_path):
    p12, own = make_key(tmp_path, "p521", password="", self_signed=True)
    pdf, xml = _signing.signed_files(CONTENT, None, _signing.load_key(p12, ""))
    assert [_signing.check(data, own).trusted for data in (pdf, xml)] == [True, True]
    assert not _signing.check(pdf).trusted


def test_files_stay_unchanged_when_the_key_has_since_expired(tmp_path):
    p12, root = make_key(tmp_path, days=(-30, -2))
    private, own, issuers = pkcs12.load_key_and_certificates(p12.read_bytes(), PASSWORD.encode())
    key = _signing.Key(private, [own, *issuers], SIGNER, "")
    for data in _signing.signed_files(CONTENT, None, key):
        found = _signing.check(data, root)
        assert (found.problem, found.trusted) == ("", False)
        assert f"expired on {datetime.now(UTC) - timedelta(days=2):%Y-%m}" in found.doubt


def test_what_is_added_to_a_signed_file_is_a_problem(signed):
    style = b'?>\n<?xml-stylesheet href="other.xsl"?>'
    end = b"</ds:Signature>"
    for data, problem in [
        (signed.pdf + b"% more\n", "has been added to since it was signed"),
        (signed.xml.replace(b"?>", style, 1), "has parts that its signature does not cover"),
        (signed.xml.replace(end, b"<ds:Object>1</ds:Object>" + end), "has parts that its"),
    ]:
        assert _signing.check(data, signed.root).problem.startswith(problem)


def test_damaged_and_unsigned_files_are_told_apart_without_an_exception(signed, capsys):
    for data in (b"", b"text", signed.pdf[:5000], signed.xml[:-30]):
        assert _signing.check(data, signed.root).problem.startswith("is damaged")
    for data in (render_pdf(CONTENT), render_dcc(CONTENT)):
        assert _signing.check(data, signed.root).problem == "has no signature"
        assert not _signing.is_signed(data)
    assert _signing.is_signed(signed.pdf) and _signing.is_signed(signed.xml)
    assert capsys.readouterr().err == ""


def test_a_customers_pdf_is_checked_with_its_attachment(signed, tmp_path):
    (path := tmp_path / "renamed.pdf").write_bytes(signed.pdf)
    found = _signing.check_files([path], signed.root)
    assert list(found) == [str(path), f"{path}: certificate.xml"]
    assert {(s.trusted, s.fingerprint) for s in found.values()} == {(True, signed.key.fingerprint)}


def test_signing_and_checking_look_up_no_host_and_work_inside_an_event_loop(signed, monkeypatch):
    asked = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *host, **_: asked.append(host) or [])

    async def notebook_cell():
        pdf, _ = _signing.signed_files(CONTENT, None, signed.key)
        return _signing.check(pdf, signed.root)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(asyncio.run, notebook_cell()).result().trusted
    assert asked == []


@pytest.mark.parametrize(
    ("made", "password", "cause"),
    [
        ({}, "guess", "the password is wrong"),
        ({}, "", "needs its password"),
        ({"days": (-30, -1)}, PASSWORD, f"{SIGNER} expired on"),
        ({"days": (1, 30)}, PASSWORD, "is not valid before"),
        ({"issuer_days": (-30, -1)}, PASSWORD, "Test CA expired on"),
        ({"usage": "key_agreement"}, PASSWORD, "does not allow it to sign"),
        ({"kind": "short rsa"}, PASSWORD, "at least 2048 bits"),
        ({"kind": "ed25519"}, PASSWORD, "must be RSA"),
    ],
)
def test_a_key_that_cannot_sign_is_refused_with_the_cause(tmp_path, made, password, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        _signing.load_key(make_key(tmp_path, **made)[0], password)
    assert "guess" not in str(refusal.value) and PASSWORD not in str(refusal.value)


def test_files_that_are_no_key_or_no_roots_are_refused(signed, tmp_path):
    p12, root = make_key(tmp_path)
    public = x509.load_pem_x509_certificates(root.read_bytes())
    keyless = pkcs12.serialize_key_and_certificates(b"", None, None, public, NoEncryption())
    path = tmp_path / "other.p12"
    for data, cause in [
        (b"", "is no PKCS #12"),
        (root.read_bytes(), "is no PKCS #12"),
        (public[0].public_bytes(Encoding.DER), "is no PKCS #12"),
        (p12.read_bytes()[:-100], "is no PKCS #12"),
        (keyless, "must hold a private key"),
    ]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=cause):
            _signing.load_key(path, "")
    with pytest.raises(InputError, match=r"the key .*lost\.p12"):
        _signing.load_key(tmp_path / "lost.p12", "")
    with pytest.raises(InputError, match="holds no certificate to trust"):
        _signing.check(signed.xml, p12)


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "signxml", None)
    with pytest.raises(InputError, match=r"pip install .*\[sign\]"):
        _signing.load_key(tmp_path / "lab.p12", "")
