"""Following every link of the app, so that a new page is tested without being listed."""

from collections import Counter, deque
from urllib.parse import parse_qsl, unquote, urljoin, urlsplit

from werkzeug.exceptions import HTTPException

from tests.web.conftest import Answer


def endpoint_of(app, url, method="GET"):
    try:
        return app.url_map.bind("localhost").match(unquote(urlsplit(url).path), method)[0]
    except HTTPException:
        return None


def crawl(app, client, start, times=2):
    """Each address with its answer. Addresses that differ only in their values are visited a few `times`."""
    waiting, seen, visits = deque([start]), {start}, Counter()
    while waiting:
        url = waiting.popleft()
        query = parse_qsl(urlsplit(url).query)
        kind = endpoint_of(app, url), *sorted((name, name == "download" and value) for name, value in query)
        visits[kind] += 1
        if visits[kind] > times or kind[0] == "account.language":
            continue
        answer = Answer(client.get(url, buffered=True))
        yield url, answer
        links = [answer.location] if answer.location else []
        if answer.tree is not None:
            links += answer.tree.xpath(
                "//a/@href | //iframe/@src | //img/@src | //form[not(@method='post')][.//button]/@action"
            )
        for link in (urljoin(url, each).partition("#")[0] for each in links):
            if link.startswith("/") and link not in seen:
                seen.add(link)
                waiting.append(link)
