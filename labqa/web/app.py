"""Putting the WSGI app together."""

import pkgutil
from importlib import import_module

from flask import Flask, Response, send_from_directory

from labqa.core.trial_limit import limited_trials
from labqa.isolation import isolated
from labqa.lab.access import Location
from labqa.lab.gate import Gate
from labqa.resources import bundled
from labqa.web import errors, guard, pages, templating
from labqa.web.address import Address
from labqa.web.routes import RecordId, public
from labqa.web.site import MOST_BYTES, Site

_YEAR = 365 * 86400


@isolated
def create_app(database: Location = None, *, url: str | None = None) -> Flask:
    """A WSGI app for an existing lab. It can be mounted under any prefix, and always needs a log-in.

    `database` is as for `Lab`. `url` is the address under which people reach it, such as https://example.org/lab.
    Without it, the app answers only requests for localhost.
    """
    address = Address.of(url) if url else None
    app = Flask(__name__, template_folder=bundled("templates") / "web", static_folder=None)
    app.config.update(
        MAX_CONTENT_LENGTH=MOST_BYTES,
        MAX_FORM_MEMORY_SIZE=guard.MOST_BYTES_OF_TEXT,
        MAX_FORM_PARTS=20_000,
        SEND_FILE_MAX_AGE_DEFAULT=_YEAR,
    )
    app.url_map.converters["id"] = RecordId
    app.extensions["labqa"] = Site(Gate(database), address)
    app.add_url_rule("/static/<name>", "static", _static)
    app.add_url_rule("/fonts/<name>.ttf", "font", _font)
    for part in (templating, guard, errors):
        part.install(app)
    # All are imported first, because the modules of a package add their routes to one blueprint.
    modules = [import_module(each.name) for each in pkgutil.walk_packages(pages.__path__, f"{pages.__name__}.")]
    for blueprint in (getattr(module, "blueprint", None) for module in modules):
        if blueprint is not None and app.blueprints.get(blueprint.name) is not blueprint:
            app.register_blueprint(blueprint)
    app.wsgi_app = isolated(limited_trials()(app.wsgi_app))  # type: ignore[method-assign]
    return app


@public(file=True)
def _static(name: str) -> Response:
    return send_from_directory(bundled("templates") / "web" / "static", name)


@public(file=True)
def _font(name: str) -> Response:
    return send_from_directory(bundled("templates") / "fonts", f"{name}.ttf", mimetype="font/ttf")
