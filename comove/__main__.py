from comove.cli import app

app(prog_name="comove")
