"""What the worker processes do for the service. Each function takes the `Link` to its caller first."""
