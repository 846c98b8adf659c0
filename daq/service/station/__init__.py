"""The stand: one task at a time, in a process of its own, with one state that every viewer sees."""
