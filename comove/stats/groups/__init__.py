"""One relation over many members: a pooled verdict, a pooled half-life, and what each member shows."""
