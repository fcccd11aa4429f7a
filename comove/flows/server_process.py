"""A Prefect server as a child process: `python -m comove.flows.server_process PORT [--temporary]`.

It stops when its standard input closes, so it cannot outlive its parent, however that dies.
"""

import gc
import os
import sys
from threading import Thread


def main(port: int, *, temporary: bool) -> None:
    gc.disable()  # importing the server makes millions of objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary)
    gc.freeze()
    gc.enable()
    settings = uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=3)
    server = uvicorn.Server(settings)

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True

    Thread(target=stop_with_parent, daemon=True).start()
    server.run()
    os._exit(0 if server.started else 1)  # tearing down the interpreter would take another second


if __name__ == "__main__":
    main(int(sys.argv[1]), temporary="--temporary" in sys.argv)
