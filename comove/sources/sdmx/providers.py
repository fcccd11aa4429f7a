"""Where each provider is, how it is asked for CSV, and how it is credited."""

from dataclasses import dataclass, replace
from urllib.parse import quote

from comove.config.schema import Config

CSV = "application/vnd.sdmx.data+csv"


@dataclass(frozen=True)
class Provider:
    """An SDMX provider.

    `path` follows `url`. A provider that `rations` requests gets no more in a run, and none after a refusal.
    """

    name: str
    url: str
    credit: str | None = None
    path: str = "data/{flow}/{key}"
    accept: str = "*/*"
    per_minute: int = 10**6
    rations: int | None = None

    def address(self, flow: str, key: str) -> str:
        name, _, version = flow.partition(",")
        parts = {"flow": flow, "name": name, "version": version or "1.0", "key": key}
        return f"{self.url.rstrip('/')}/" + self.path.format_map({at: quote(part, "+,@") for at, part in parts.items()})


BUILT_IN = {
    "BIS": Provider(
        "The BIS",
        "https://stats.bis.org/api/v2",
        "Bank for International Settlements",
        "data/dataflow/BIS/{name}/{version}/{key}?format=csv",
    ),
    "ECB": Provider(
        "The ECB", "https://data-api.ecb.europa.eu/service", "European Central Bank", "data/{flow}/{key}?format=csvdata"
    ),
    "EUROSTAT": Provider(
        "Eurostat",
        "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1",
        "Eurostat",
        "data/{flow}/{key}?format=SDMX-CSV",
    ),
    # It allows 60 requests an hour, and has blocked 14 quick ones.
    "OECD": Provider("The OECD", "https://sdmx.oecd.org/public/rest", "OECD", accept=CSV, per_minute=6, rations=50),
}


def provider_of(name: str, config: Config) -> Provider:
    """The provider of that name.

    At a new address, a provider that is built in keeps its form, and takes the config's pace.
    """
    if (configured := config.providers.get(name)) is None:
        return BUILT_IN[name]
    known = BUILT_IN.get(name, Provider(name, configured.url, name, accept=f"{CSV};version=1.0.0"))
    return replace(
        known, url=configured.url, per_minute=Provider.per_minute if configured.url != known.url else known.per_minute
    )
