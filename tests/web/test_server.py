import datetime
import json
import os
import signal
import socket
import ssl
import subprocess
import sys
import threading
from http.client import HTTPSConnection
from urllib.request import ProxyHandler, build_opener

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from labqa.web import create_app
from labqa.web.server import Listening, Server


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--host 0.0.0.0", "Give it with --url."),
        ("--host 0.0.0.0 --url https://lab.example.org", "Give --tls-cert and --tls-key, or --behind-proxy"),
        ("--behind-proxy", "Give it with --url."),
        ("--behind-proxy --url http://lab.example.org", "Start it with https://."),
        ("--url lab.example.org", "is not the address of a server"),
        ("--tls-cert cert.pem", "Give both --tls-cert and --tls-key."),
        ("--tls-cert a --tls-key b --behind-proxy --url https://lab.example.org", "it is the proxy that has TLS"),
        ("--tls-cert absent.pem --tls-key absent.key", "cannot be used for TLS"),
        ("--db absent.db", "absent.db"),
    ],
)
def test_what_would_be_unsafe_or_cannot_work_is_refused(cli, lab, options, message):
    assert message in cli.refused("serve", "--no-browser", "--port", "0", *options.split())


def test_serve_creates_a_lab_only_where_no_other_can_be_meant(cli, tmp_path, monkeypatch):
    (folder := tmp_path / "new").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv("LABQA_DB", raising=False)
    monkeypatch.setattr(Server, "serve", lambda _: None)
    serve = ("serve", "--no-browser", "--port", "0")
    assert "there is no database at" in cli.refused(*serve, "--db", "labqa.db")
    assert "there is no database at" in cli.refused(*serve, "--behind-proxy", "--url", "https://lab.example.org")
    assert list(folder.iterdir()) == []
    (folder / "ours.db").touch()
    assert "but there is ours.db" in cli.refused(*serve)
    (folder / "ours.db").unlink()
    assert [each["name"] for each in cli.json(*serve)["invitations"]] == [None]
    assert (folder / "labqa.db").is_file()


def test_a_port_that_is_taken_is_refused(cli, lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another port with --port" in cli.refused("serve", "--port", taken.getsockname()[1])


@pytest.mark.skipif(os.name == "nt", reason="Ctrl+C cannot be sent to one process")
def test_serve_prints_the_links_and_stops_on_ctrl_c(demo_database):
    command = [sys.executable, "-m", "labqa", "serve", "--db", demo_database, "--port", "0", "--no-browser", "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as serving:
        try:
            printed = json.loads("".join(iter(lambda: serving.stdout.readline() or "}\n", "}\n")) + "}")
            pages = [build_opener(ProxyHandler({})).open(each["url"]).read() for each in printed["invitations"]]
        finally:
            serving.send_signal(signal.SIGINT)
        assert (serving.wait(30), serving.stderr.read()) == (0, "")
    assert [each["name"] for each in printed["invitations"]] == [None, "Sample Technician", "Sample Approver"]
    assert b"Become the first manager" in pages[0]
    assert b"You will log in as Sample Approver." in pages[2]


def test_behind_a_proxy_there_are_no_links_for_the_sample_people(demo_database):
    url = "https://lab.example.org"
    with Server(create_app(demo_database, url=url), Listening(port=0, url=url, behind_proxy=True)) as server:
        assert [each.name for each in server.invitations()] == [None]


@pytest.fixture
def tls_files(tmp_path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=localhost")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = certificate.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
    pem, files = serialization.Encoding.PEM, {"tls_cert": tmp_path / "cert.pem", "tls_key": tmp_path / "key.pem"}
    files["tls_cert"].write_bytes(certificate.sign(key, hashes.SHA256()).public_bytes(pem))
    files["tls_key"].write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return files


def test_with_tls_and_a_prefix(database, tls_files):
    url = "https://localhost/lab/"
    with Server(create_app(database, url=url), Listening(port=0, url=url, **tls_files)) as server:
        (thread := threading.Thread(target=server.serve)).start()
        trusting = ssl.create_default_context(cafile=tls_files["tls_cert"])
        connection = HTTPSConnection("localhost", server.port, context=trusting)
        connection.request("GET", "/lab/")
        headers = connection.getresponse().headers
        connection.close()
    thread.join()
    assert headers["Location"].startswith("/lab/login")
    assert {"Secure", "HttpOnly", "Path=/lab"} <= set(headers["Set-Cookie"].split("; "))
