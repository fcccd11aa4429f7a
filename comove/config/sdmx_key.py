"""The name of a series at an SDMX provider."""

import re
from typing import NamedTuple

PROVIDERS = ("BIS", "ECB", "EUROSTAT", "OECD")
FLOW, KEY = r"\w[\w@,.$-]*", r"[\w@$.+-]+"


class SdmxKey(NamedTuple):
    provider: str
    flow: str
    key: str

    def __str__(self) -> str:
        return "/".join(self)


def sdmx_key(text: str) -> SdmxKey:
    if not (match := re.fullmatch(rf"(\w+)/({FLOW})/({KEY})", text.strip(), re.ASCII)):
        raise ValueError(f"Expected PROVIDER/FLOW/KEY, as in BIS/WS_LONG_CPI/M.US.628, not '{text}'.")
    if not match[3].strip(".+"):
        raise ValueError(f"The key of '{text}' needs at least one code.")
    return SdmxKey(match[1].upper(), match[2], match[3])
