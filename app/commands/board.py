"""`lotsim board`."""

import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Annotated

from typer import Argument, Option

from lotsim.commands import options as o
from lotsim.commands.terminal import say


def board(
    shop: Annotated[
        Path | None, Argument(metavar="[SHOP]", help="A shop to open. Or drop one in later.")
    ] = None,
    port: Annotated[int, Option(min=0, max=65_535, help="By default, any free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    out: Annotated[Path, Option(metavar="DIR", help="Where every edit is saved.")] = Path(
        "lotsim-board"
    ),
    encoding: o.Encoding = None,
) -> None:
    """Plan in the browser: move a sublot, and the simulation answers."""
    from lotsim.board.server import Server  # which brings FastAPI

    server = Server(shop, out, port, encoding)
    print(server.address, flush=True)
    say(f"The board is at that address. It saves to {server.board.folder}. Ctrl-C closes it.")
    if not no_browser:
        Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
