"""The command line. A host program mounts it with `host.add_typer(app, name="labqa")`."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.cli.main import app

__all__ = ["app"]
