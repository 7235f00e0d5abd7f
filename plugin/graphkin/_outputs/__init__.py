"""What a run hands back and what it saves: the result, tables, metrics and the report."""
