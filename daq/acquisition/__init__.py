"""Recording: devices are read in their own threads, and one writer journals their blocks."""
