"""Orders: what a customer has sent in, from its arrival to its delivery."""
