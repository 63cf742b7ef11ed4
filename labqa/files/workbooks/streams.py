"""Going through a large XML file without holding all of it in memory."""

import re
from collections.abc import Iterator
from typing import IO

from lxml import etree

from labqa.files.workbooks.sheet import damaged

_BLOCK = 1 << 20


def streamed(stream: IO[bytes], name: str, *tags: str) -> Iterator[etree._Element]:
    """Each complete element with one of the `tags`. Its content is dropped when the next one is asked for."""
    parser = etree.iterparse(stream, tag=tags, resolve_entities=False, remove_comments=True, remove_pis=True)
    for number, (_, element) in enumerate(parser):
        if not number and element.getroottree().docinfo.doctype:
            raise damaged(name)  # No spreadsheet writes one, and the text of its entities would be left out.
        yield element
        element.clear()
        if (earlier := element.getprevious()) is not None and (parent := element.getparent()) is not None:
            parent.remove(earlier)


def split_at(stream: IO[bytes], start_tag: re.Pattern[bytes]) -> Iterator[list[bytes]]:
    """The bytes before, between and after the start tags, some pieces at a time. It is far quicker than parsing."""
    rest = b""
    while block := stream.read(max(_BLOCK, len(rest) // 2)):
        *pieces, rest = start_tag.split(rest + block)
        yield pieces
    yield [rest]
