"""The route to a server: through the environment's proxy, unless the server is on this machine."""

from ipaddress import ip_address
from urllib.parse import urlsplit
from urllib.request import HTTPSHandler, OpenerDirector, ProxyHandler, build_opener

from comove.base.certificates import ssl_context


def opener_for(url: str) -> OpenerDirector:
    """An opener of its own, which neither changes the process-wide one nor depends on it."""
    return build_opener(ProxyHandler({} if _is_loopback(url) else None), HTTPSHandler(context=ssl_context()))


def _is_loopback(url: str) -> bool:
    try:
        host = (urlsplit(url).hostname or "").rstrip(".")
        return host.rpartition(".")[2] == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
