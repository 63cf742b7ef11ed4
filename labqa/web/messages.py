"""Messages for the next page. They travel in a signed cookie, so that any of several servers can show them."""

import base64
import hmac
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from flask import Response, redirect
from werkzeug import Response as Redirect

from labqa.lab.standards.flags import Flag
from labqa.text import Phrase, Text
from labqa.web.cookies import cookie, set_cookie
from labqa.web.current import current
from labqa.web.refusals import as_sentence

Tone = Literal["good", "doubtful", "bad", "neutral"]

_MOST_BYTES = 2600  # A cookie holds 4096, after Base64.
_LONGEST_MESSAGE = 600


def tell(text: Text, tone: Tone = "good") -> None:
    """Show `text` at the top of this page, or of the next one if this request ends in a redirect."""
    plain = as_sentence(text, current().html.plain(text)).replace("`", "")
    current().messages.append((tone, plain if len(plain) <= _LONGEST_MESSAGE else f"{plain[:_LONGEST_MESSAGE]}…"))


def done(text: Text, url: str, warnings: Iterable[Text] = ()) -> Redirect:
    """The answer to a request that has stored something: say so, and go on to `url`."""
    tell(text)
    for warning in warnings:
        tell(warning, "doubtful")
    return redirect(url, 303)


def take_messages() -> list[tuple[str, str]]:
    """The messages to show now. `pass_on` will clear them."""
    signature, _, packed = (cookie("messages") or "").partition(".")
    is_ours = hmac.compare_digest(signature, current().signature(f"messages {packed}"))
    taken = [*map(tuple, json.loads(base64.urlsafe_b64decode(packed)) if is_ours else ()), *current().messages]
    current().messages, current().has_shown_messages = [], True
    return taken


def pass_on(response: Response) -> None:
    waiting = current().messages
    shown = list(waiting)
    while len(_encoded(shown)) > _MOST_BYTES:
        shown.pop()
    if left_out := len(waiting) - len(shown):
        more = Phrase("{count} more messages do not fit here.", count=str(left_out))
        shown.append(("doubtful", current().html.plain(more)))
    if shown:
        packed = base64.urlsafe_b64encode(_encoded(shown)).decode()
        set_cookie(response, "messages", f"{current().signature(f'messages {packed}')}.{packed}")
    elif current().has_shown_messages and cookie("messages"):
        set_cookie(response, "messages", None)


def _encoded(messages: list[tuple[str, str]]) -> bytes:
    return json.dumps(messages, ensure_ascii=False).encode()


def warnings_of(flags: Sequence[Flag]) -> Iterator[Text]:
    """Two calibrations on one certificate would read the same, so each of them names its stage."""
    counts = Counter(flag.as_warning() for flag in flags)
    for flag in flags:
        warning = flag.as_warning()
        stage = counts[warning] > 1 and flag.calibration and current().lab.calibrations.get(flag.calibration).stage
        yield (warning, " (", Phrase(stage), ")") if stage else warning
