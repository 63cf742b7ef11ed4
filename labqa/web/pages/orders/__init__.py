"""Orders: receive, follow and close."""

from flask import Blueprint

blueprint = Blueprint("orders", __name__, url_prefix="/orders")
