"""`serve`."""

import secrets
from pathlib import Path
from typing import Annotated

from typer import Option

from daq.cli import options as o
from daq.cli.console import say, show
from daq.cli.live import stop_on_signals

NEW = "new"


def serve(
    host: Annotated[
        str, Option(metavar="H", help="The address to listen on. Beyond loopback it needs --token.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8350,
    recordings: o.Home = None,
    stands: Annotated[
        list[Path] | None, Option("--stand", metavar="FILE", help="A stand file to offer; repeatable.")
    ] = None,
    token: Annotated[
        str | None, Option(metavar="TEXT", envvar="TENZO_TOKEN", help="For operators; new makes both tokens.")
    ] = None,
    viewer_token: Annotated[
        str | None, Option(metavar="TEXT", envvar="TENZO_VIEWER_TOKEN", help="For those who may only look.")
    ] = None,
    names: Annotated[
        list[str] | None,
        Option("--name", metavar="HOST", help="A further name by which this PC is reached; repeatable."),
    ] = None,
) -> None:
    """Serve the console and the workbench to a browser."""
    from daq.service.access import Access
    from daq.service.server import serving
    from daq.storage.home import recordings_home

    made = token == NEW
    if made:
        token, viewer_token = secrets.token_urlsafe(18), viewer_token or secrets.token_urlsafe(18)
    access, home = Access(host, token, viewer_token, tuple(names or ())), recordings_home(recordings)
    with stop_on_signals() as stop, serving(home, access, port, stands or (), say) as served:
        show(f"Tenzo is at {served.address}", "bold")
        if made:
            show(f"Operators: {served.address}/#token={token}\nViewers:   {served.address}/#token={viewer_token}")
        say(f"The runs are in {home.resolve()}. Ctrl-C finishes any recording and ends the service.")
        # Windows does not deliver Ctrl-C during a wait with no end.
        while served.thread.is_alive() and not stop.wait(0.2):
            pass
