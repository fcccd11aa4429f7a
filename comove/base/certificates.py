"""Whom comove trusts over HTTPS, and what to tell a user when a server is not among them."""

import logging
import os
import ssl
from functools import cache

import certifi
import truststore

logger = logging.getLogger(__name__)

CERTIFICATE_ADVICE = (
    "The server's certificate is not trusted. If your network inspects HTTPS, add its root certificate to the "
    "system's, or set SSL_CERT_FILE in the environment to a PEM file that holds it. Otherwise check the address and "
    "this machine's clock."
)


@cache
def ssl_context() -> ssl.SSLContext:
    """Trusts the system's store, where companies add theirs; certifi's, as that store may be empty; and the user's."""

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    # On macOS and Windows the system's store knows nothing of these two.
    for name, argument in (("SSL_CERT_FILE", "cafile"), ("SSL_CERT_DIR", "capath")):
        if path := os.environ.get(name):
            try:
                context.load_verify_locations(**{argument: path})
            except OSError as error:
                logger.warning("%s is ignored, since no certificate can be read from %s: %s", name, path, error)
    return context


def is_certificate_failure(error: BaseException) -> bool:
    """Whether a certificate was not trusted.

    Each HTTP library wraps the failure in its own way: as a cause, a context or an argument.
    """
    waiting, seen = [error], set()
    while waiting:
        current = waiting.pop()
        if isinstance(current, ssl.SSLCertVerificationError):
            return True
        seen.add(id(current))
        links = (current.__cause__, current.__context__, *current.args)
        waiting += [link for link in links if isinstance(link, BaseException) and id(link) not in seen]
    return False
