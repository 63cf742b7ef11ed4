"""Recognising the address of a database server, also a mistyped one, so that its password is never shown."""

import re

PASSWORD_KEY = re.compile(r"(?:password|passwd|pwd|secret|scram_(?:client|server)_key)\s*=", re.IGNORECASE)
"""The end of a key whose value is secret, such as `sslpassword=`."""

_SERVER = r"(?:jdbc:)?(?:postgres\w*|pg?sql|m[sy]sql|mariadb|oracle|sqlite)(?:\+\w+)?"
_OTHER_SCHEME = r"(?!https?:)[a-z][\w+.-]+"
_HOST = r"(?:[a-z][\w.-]*|\d+(?:\.\d+){3})"
_PLACE_KEY = r"(?:host|hostaddr|port|dbname|user|service)\s*="
_ADDRESS = re.compile(
    rf"""[\s'"]*(?:
        {_SERVER}:[/\\]                                         # a URL, also one of which a Path has kept one slash
      | (?:{_SERVER}[:/\\]|{_OTHER_SCHEME}:[/\\])[/\\]*[^:/\\\s]*:.*@   # a mistyped scheme, then user:password@
      | [a-z][\w.-]+:\S+@(?:localhost|{_HOST}:\d+|{_HOST}(?::\d+)?[/\\]\w+)(?:\?.*)?$   # no scheme
      | (?:\w+\s*=.*[\s;])?\w*{PASSWORD_KEY.pattern}            # host=... password=...
      | {_PLACE_KEY}.*\s{_PLACE_KEY}                            # host=... dbname=...
    )""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_SCHEME = re.compile(rf"""[\s'"]*(?:{_SERVER}[:/\\]|{_OTHER_SCHEME}:[/\\])?""", re.IGNORECASE)
_COLON_BEFORE_A_PASSWORD = re.compile(r":(?!\d+(?:[/\\?][^@]*)?$)")  # not that before a port


def is_address(text: str) -> bool:
    """Whether `text` is meant as the address of a database, and so is neither a file's name nor free text."""
    return _ADDRESS.match(text) is not None


def without_passwords(text: str) -> str:
    """An address, cut off where a password may begin, because a mistyped one does not show where that ends.

    Any other text is returned as it is.
    """
    if not is_address(text) or not (scheme := _SCHEME.match(text)):
        return text
    signs = (_COLON_BEFORE_A_PASSWORD.search(text, scheme.end()), PASSWORD_KEY.search(text))
    starts = [sign.end() for sign in signs if sign]
    return f"{text[: min(starts)]}***" if starts else text
