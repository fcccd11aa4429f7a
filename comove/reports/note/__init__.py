"""The morning note: the night's news, the overview's table and a few charts, on one page that needs no script."""
