"""Reading a selection: its counts, its nodes and its relationships."""
