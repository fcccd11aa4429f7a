"""What the user asked for: the schema, reading it, the expression parser and the resolved job."""
