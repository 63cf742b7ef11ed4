"""The pages. Each module here that has a `blueprint` is part of the app."""
