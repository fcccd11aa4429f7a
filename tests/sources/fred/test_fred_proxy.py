"""Fetching over HTTPS and behind a proxy. The proxy is on loopback, and answers for FRED itself."""

import os
import socket
import ssl
import urllib.request
from datetime import UTC, date, datetime, timedelta

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from comove.base.certificates import CERTIFICATE_ADVICE, is_certificate_failure, ssl_context
from comove.config.schema import FredSettings
from comove.sources.fred.client import FredClient
from comove.sources.fred.current import fetch_series
from tests.fred_stand_in import KEY, FredStandIn, Handler

HOST = "fred.invalid"


class Tunnelling(Handler):
    def do_CONNECT(self):
        self.send_response(200)
        self.end_headers()
        with self.server.tls.wrap_socket(self.connection, server_side=True) as tunnel:
            Handler(tunnel, self.client_address, self.server)


@pytest.fixture
def tls(tmp_path, monkeypatch):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string(f"CN={HOST}")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(HOST), x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (path := tmp_path / "tls.pem").write_bytes(certificate.public_bytes(pem) + secret)
    monkeypatch.setenv("SSL_CERT_FILE", str(path))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    ssl_context.cache_clear()
    yield context
    ssl_context.cache_clear()


@pytest.fixture
def secure(tls, monkeypatch):
    """A stand-in whose certificate, in tls.pem, nobody trusts yet. `connections` counts the attempts to reach it."""

    class Secure(FredStandIn):
        connections = 0

        def get_request(self):
            connection, address = super().get_request()
            self.connections += 1
            return tls.wrap_socket(connection, server_side=True), address

    monkeypatch.delenv("SSL_CERT_FILE")
    with Secure().lift_limit() as server:
        server.url = f"https://localhost:{server.server_port}/fred"
        server.publish("AAA", {"2020-01-01": 1}, title="trusted")
        yield server


def test_an_untrusted_certificate_stops_the_fetch_at_once_with_advice(secure):
    client = FredClient(KEY, secure.url, FredSettings())
    found = list(fetch_series(client, ["AAA", "BBB", "CCC"], {}, date.today()))
    assert len(found) == 3
    for item in found:
        assert CERTIFICATE_ADVICE in repr(item)
        assert KEY not in repr(item)
    assert secure.connections == 1


@pytest.mark.parametrize("store", ["SSL_CERT_FILE", "certifi", "system"])
def test_each_store_of_certificates_is_trusted(secure, monkeypatch, tmp_path, store):
    path = str(tmp_path / "tls.pem")
    if store == "certifi":
        monkeypatch.setattr("certifi.where", lambda: path)
    elif store == "system":
        monkeypatch.setattr("truststore._openssl._CA_FILE_CANDIDATES", [path])
        monkeypatch.setattr("ssl.get_default_verify_paths", lambda: ssl.DefaultVerifyPaths(*[None] * 6))
    else:
        monkeypatch.setenv(store, path)
    assert FredClient(KEY, secure.url, FredSettings(attempts=1)).info("AAA")["title"] == "trusted"


def test_a_certificate_file_that_is_missing_is_named(tls, monkeypatch, caplog):
    monkeypatch.setenv("SSL_CERT_FILE", "gone.pem")
    monkeypatch.setattr("comove.base.certificates.logger.handlers", [caplog.handler])
    assert ssl_context().verify_mode == ssl.CERT_REQUIRED
    assert "no certificate can be read from gone.pem" in caplog.text


def test_a_certificate_failure_is_told_from_others_through_a_librarys_wrapping(secure):
    for url, expected in ((secure.url, True), ("https://127.0.0.1:1", False)):
        with pytest.raises(httpx.ConnectError) as raised:
            httpx.get(url, verify=ssl_context(), trust_env=False)
        assert is_certificate_failure(raised.value) == expected


@pytest.mark.parametrize(
    ("scheme", "host", "variables", "route"),
    [
        ("https", HOST, "HTTP_PROXY", "direct"),
        ("https", HOST, "HTTP_PROXY https_proxy", "proxy"),
        ("https", HOST, "HTTPS_PROXY", "proxy"),
        ("https", HOST, "http_proxy HTTP_PROXY https_proxy HTTPS_PROXY", "proxy"),
        ("https", HOST, "HTTPS_PROXY NO_PROXY", "direct"),
        ("http", HOST, "HTTP_PROXY", "proxy"),
        ("http", HOST, "http_proxy", "proxy"),
        ("http", HOST, "HTTPS_PROXY", "direct"),
        ("http", HOST, "HTTP_PROXY no_proxy", "direct"),
        ("http", "127.0.0.1", "HTTP_PROXY http_proxy", "direct"),
        ("http", "localhost", "HTTP_PROXY", "direct"),
    ],
)
def test_any_mix_of_proxy_variables(tls, monkeypatch, scheme, host, variables, route):
    resolve, opener = socket.getaddrinfo, urllib.request._opener
    monkeypatch.setattr("socket.getaddrinfo", lambda _, *rest: resolve("127.0.0.1", *rest))
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    direct, proxy = FredStandIn(), FredStandIn(Tunnelling)
    proxy.tls = tls
    if scheme == "https":
        direct.socket = tls.wrap_socket(direct.socket, server_side=True)
    for name in variables.split():
        monkeypatch.setenv(name, HOST if name.lower() == "no_proxy" else f"http://127.0.0.1:{proxy.server_port}")
    with direct, proxy:
        direct.publish("AAA", {"2020-01-01": 1}, title="direct")
        proxy.publish("AAA", {"2020-01-01": 1}, title="proxy")
        client = FredClient(KEY, f"{scheme}://{host}:{direct.server_port}/fred", FredSettings(attempts=1))
        assert client.info("AAA")["title"] == route
    assert urllib.request._opener is opener
