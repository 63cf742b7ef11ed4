"""Forms that are made from input models."""

from labqa.web.forms.form import Form

__all__ = ["Form"]
