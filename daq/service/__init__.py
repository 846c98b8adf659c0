"""The HTTP service and its pages. Devices run in one process of their own, and heavy work in others."""
