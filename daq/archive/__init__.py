"""Many runs at once: finding them, SQL over them, and one analysis of them all."""
