"""The API, by subject. The routes are thin: they find what is named, and call the work."""
