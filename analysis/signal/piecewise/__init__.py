"""`summary`, `peaks` and `spectrum` of a record of any length, which is read several times, in pieces."""
