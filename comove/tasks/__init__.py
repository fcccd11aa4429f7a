"""One stage a file. Each is a plain function that needs no Prefect."""
