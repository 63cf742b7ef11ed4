"""The register of items, with their versions and events."""
