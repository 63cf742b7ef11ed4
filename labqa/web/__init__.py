"""labqa in the browser. Like `cli`, it reads a request, calls a use case and shows the answer."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.web.app import create_app

__all__ = ["create_app"]
