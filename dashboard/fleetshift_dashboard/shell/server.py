"""Serves the dashboard in this process, so that nothing is left behind when it ends."""

import errno
import ipaddress
import os
import re
import socket
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Thread

import streamlit as st
import uvicorn
from streamlit.web.bootstrap import load_config_options

from fleetshift import InputError
from fleetshift.pages.session import Launch
from fleetshift_dashboard import page, state
from fleetshift_dashboard.shell.theme import THEME

PASSWORD_VARIABLE = "FLEETSHIFT_PASSWORD"
SHORTEST_PASSWORD = 8
USUAL_PORT = 8501
SCRIPT = Path(__file__).with_name("script.py")
OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.disableDataExport": True,  # Our own downloads keep text from becoming a formula.
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "viewer",
    "global.developmentMode": False,
    "global.disableWidgetStateDuplicationWarning": True,
    "logger.level": "warning",
    "runner.fastReruns": False,  # A fast rerun drops the clicks that are waiting their turn.
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "server.enableAgentApi": False,
    "server.enableCORS": True,
    "server.enableStaticServing": False,
    "server.enableXsrfProtection": True,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": 2048,
}


def serve(
    launch: Launch, *, host: str, port: int | None, browser: bool, announce: Callable[[str], None]
) -> None:
    """Serve until interrupted. Without a `port`, the usual one is taken, or any other if that is busy."""
    password = os.environ.get(PASSWORD_VARIABLE, "")
    _check_style(launch.basemap_style)
    family, address = _resolve(host)
    demand_password(host, address, password)
    with _listen(family, address, port) as listener:
        port = listener.getsockname()[1]
        # Without a password, only names of this machine are answered, so no web page can pose as one.
        names = [] if password else ["localhost", "127.0.0.1", "::1", host]
        place = {"server.address": address, "server.port": port, "server.allowedHosts": names}
        load_config_options({**OPTIONS, **THEME, **place})
        state.launch = replace(launch, password=password)
        launch.prepare()
        url = _url(address, port)
        announce(url)
        if browser:
            Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        _run(listener)


def demand_password(host: str, address: str, password: str) -> None:
    if not ipaddress.ip_address(address).is_loopback and len(password) < SHORTEST_PASSWORD:
        raise InputError(
            f"--host {host} opens your data to other machines, so it needs a password. Set the environment "
            f"variable {PASSWORD_VARIABLE} to one of at least {SHORTEST_PASSWORD} characters, "
            "or leave --host out."
        )


def _check_style(address: str | None) -> None:
    if address is not None and not re.fullmatch(
        r"(?i)https?://([\w.@:-]+|\[[\da-f:]+\][:\d]*)(/\S*)?", address
    ):
        raise InputError(
            f"--basemap-style {address} is not a web address. Give the one at which browsers find your "
            "style, such as https://maps.example.org/style.json."
        )


def _resolve(host: str) -> tuple[socket.AddressFamily, str]:
    try:
        found = socket.getaddrinfo(host or "0.0.0.0", None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InputError(
            f"--host {host} is not an address. Give one of this machine, or leave it out."
        ) from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, str(address[0])


def _listen(family: socket.AddressFamily, address: str, port: int | None) -> socket.socket:
    try:
        return socket.create_server((address, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return _listen(family, address, 0)
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is already in use, perhaps by another Fleetshift. "
                "Stop that, or choose another --port."
            ) from None
        cause = os.strerror(error.errno or 0)
        raise InputError(
            f"Cannot listen on {address}, port {port}: {cause}. Check --host and --port."
        ) from None


def _url(address: str, port: int) -> str:
    name = "localhost" if ipaddress.ip_address(address).is_unspecified else address
    return f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"


def _run(listener: socket.socket) -> None:
    def explain(error: Exception) -> bool:
        page.problem(error)
        return True

    app = st.App(SCRIPT, on_script_error=explain)
    config = uvicorn.Config(app, log_level="warning", ws_ping_timeout=300, timeout_graceful_shutdown=3)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
