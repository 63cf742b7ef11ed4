"""The built-in tables as the lab has confirmed or replaced them."""
