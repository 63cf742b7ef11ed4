"""The request that is being answered: who sent it, and in which language."""

import hmac
import secrets
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from flask import abort, g, request

from labqa.errors import LabqaError
from labqa.lab.desk.desk import Desk
from labqa.lab.gate import Visit
from labqa.lab.lab import Lab
from labqa.lab.settings.house_style import HouseStyle
from labqa.render.html import HtmlWriter
from labqa.render.style import Style, load_style
from labqa.web.controls import PageControls
from labqa.web.cookies import cookie
from labqa.web.page_wording import for_a_page
from labqa.web.routes import Need
from labqa.web.site import site

LANGUAGES = {"en": "English", "de": "Deutsch"}


class Current:
    """`secret` is the browser's cookie: that of its session, or before the log-in a random one.

    `logged_in` is None until the guard has found a live session. `status` replaces 200 as the status of the answer.
    `messages` are the tone and the text of those to show on the next page.
    """

    def __init__(self) -> None:
        self.first_secret = self.secret = cookie("session") or secrets.token_urlsafe(32)
        self.logged_in: Visit | None = None
        self.status = 200
        self.messages: list[tuple[str, str]] = []
        self.has_shown_messages = False
        self.controls = PageControls(lambda: self.style.wording, self.may)

    @property
    def visit(self) -> Visit:
        """The `person` who has logged in, with their unsent `sheets`."""
        return self.logged_in or abort(401)

    @property
    def lab(self) -> Lab:
        """The lab, acting in that person's name."""
        return self.visit.lab

    @property
    def desk(self) -> Desk:
        return Desk(self.visit.access)

    def may(self, need: Need) -> bool:
        """Whether to offer a control. The use case behind it checks again."""
        return self.logged_in is not None and (need == "read" or self.logged_in.may(need))

    def signature(self, text: str) -> str:
        """A value that only this browser and the server can work out."""
        return hmac.new(self.secret.encode(), text.encode(), "sha256").hexdigest()

    @property
    def csrf_token(self) -> str:
        return self.signature("csrf")

    @cached_property
    def name_and_language(self) -> tuple[str | None, str]:
        """Those of the lab. The page that says that the database has failed must do without them."""
        with suppress(LabqaError):
            return site().gate.name_and_language()
        return None, "en"

    @cached_property
    def language(self) -> str:
        """The one that was chosen with the switch, or else the browser's, or else the lab's."""
        wanted = [cookie("language"), *(code[:2].lower() for code in request.accept_languages.values())]
        return next((code for code in (*wanted, self.name_and_language[1]) if code in LANGUAGES and code), "en")

    @cached_property
    def style(self) -> Style:
        # If the lab's own templates are faulty, the page on which that can be put right must still open.
        with suppress(LabqaError):
            return HouseStyle(self.lab.settings.get() if self.logged_in else None).style(self.language)
        return load_style(language=self.language)

    @cached_property
    def html(self) -> HtmlWriter:
        return self.writer(self.style)

    def writer(self, style: Style) -> HtmlWriter:
        """A writer with this page's links and controls, as for a certificate in its customer's language."""
        wording = replace(for_a_page(style.wording), controls=self.controls)
        return HtmlWriter(replace(style, wording=wording), self.controls.link)


def current() -> Current:
    found: Current = g.get("labqa") or g.setdefault("labqa", Current())
    return found
