"""Make the environment's proxy settings safe for Prefect. Child processes inherit the result."""

from collections.abc import MutableMapping

LOOPBACK = ("localhost", "127.0.0.1", "::1")


def spare_loopback(environment: MutableMapping[str, str]) -> None:
    """A proxy cannot reach this machine's loopback, yet httpx and websockets would ask it to."""
    settings = {name: value for name, value in environment.items() if name.lower().endswith("_proxy") and value}
    exempt = {name: value for name, value in settings.items() if name.lower() == "no_proxy"}
    proxies = {name: value for name, value in settings.items() if name not in exempt}
    if not proxies:
        return  # on macOS and Windows, a no_proxy alone would switch off the system's proxy
    for name, address in proxies.items():
        if address.startswith("socks://"):  # GNOME's spelling, with which httpx cannot make any client
            environment[name] = address.replace("socks", "socks5", 1)
    # Libraries differ in which spelling they prefer, so each one gets the additions.
    for name in {"no_proxy", "NO_PROXY", *exempt}:
        environment[name] = _with_loopback(exempt.get(name) or exempt.get("no_proxy") or ",".join(exempt.values()))


def _with_loopback(exempt: str) -> str:
    hosts = [host.strip() for host in exempt.split(",") if host.strip()]
    if "*" in hosts:
        return "*"  # urllib honours it only alone
    # httpx cannot make a client with an IPv6 address in brackets or an IPv6 range, which urllib ignores anyway.
    hosts = [host.strip("[]") if host.endswith("]") else host for host in hosts]
    hosts = [host for host in hosts if not (host.count(":") > 1 and "://" not in host and {"/", "["} & set(host))]
    return ",".join(dict.fromkeys([*hosts, *LOOPBACK]))
