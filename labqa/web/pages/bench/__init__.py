"""The bench: typing readings into a procedure's sheet."""

from flask import Blueprint

blueprint = Blueprint("bench", __name__, url_prefix="/bench")
