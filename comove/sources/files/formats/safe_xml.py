"""XML from a user's file, piece by piece."""

from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree


def events(stream: IO[bytes], whole: str) -> Iterator[tuple[str, Element]]:
    """The start and end of each element. Those with the tag `whole` are dropped once they have been seen."""

    parents: list[Element] = []
    try:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            yield event, element
            if event == "start":
                parents.append(element)
            elif parents.pop().tag == whole and parents:
                parents[-1].remove(element)
    except DefusedXmlException:
        raise ValueError("its XML defines entities, which could expand without limit") from None
