"""Decide, without the network, whether a signer's certificate leads to a trusted root."""

import asyncio
import ssl
import warnings
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from asn1crypto import pem, x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from pyhanko_certvalidator import CertificateValidator
from pyhanko_certvalidator.context import ValidationContext
from pyhanko_certvalidator.errors import InvalidCertificateError, PathError, ValidationError

from hsm.errors import InputError
from hsm.inputs._limits import ROOTS_MB
from hsm.inputs.text import read_bytes
from hsm.reports._signing._key import unfit

_Result = TypeVar("_Result")


def system_roots() -> list[asn1.Certificate]:
    """Return the roots that this computer trusts."""
    roots = ssl.create_default_context().get_ca_certs(binary_form=True)
    return [asn1.Certificate.load(root) for root in roots]


def read_roots(path: Path) -> list[asn1.Certificate]:
    """Read the certificates in a PEM file, or the one in a DER file."""
    data = read_bytes(path, ROOTS_MB)
    try:
        with warnings.catch_warnings():
            # Some public roots have the serial number 0.
            warnings.filterwarnings("ignore", "Parsed a serial number")
            if pem.detect(data):
                return [as_asn1(each) for each in x509.load_pem_x509_certificates(data)]
            return [as_asn1(x509.load_der_x509_certificate(data))]
    except (ValueError, x509.InvalidVersion):
        raise InputError(f"{path}: holds no certificate to trust, as PEM or DER", "trust") from None


def doubt(chain: list[x509.Certificate], roots: list[asn1.Certificate], source: str) -> str:
    """Return why the first certificate of a chain is not to be trusted today, or nothing."""
    own, *others = map(as_asn1, chain)
    # An expired certificate is followed as of its last day, to tell it from a stranger's.
    moment = min(datetime.now(UTC), chain[0].not_valid_after_utc)
    context = ValidationContext(trust_roots=roots, moment=moment, allow_fetching=False)
    try:
        awaited(CertificateValidator(own, others, context).async_validate_path())
    except (PathError, InvalidCertificateError):
        return f"nothing in {source} vouches for its certificate"
    except ValidationError as error:
        return f"its chain of certificates does not hold ({error})"
    if problem := unfit(chain[:1]):
        return f"{problem}, though it leads to {source}"
    return ""


def as_asn1(certificate: x509.Certificate) -> asn1.Certificate:
    """Return a certificate in the form that pyHanko takes."""
    return asn1.Certificate.load(certificate.public_bytes(Encoding.DER))


def awaited(work: Coroutine[Any, Any, _Result]) -> _Result:
    """Run one of pyHanko's coroutines in a thread, since a notebook's own has a loop already."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, work).result()
