"""Serving the explorer's page, on this machine alone."""

import importlib.util
import os
import socket
import sys
import warnings
import webbrowser
from collections.abc import Mapping
from typing import Any

from zoograze.abm.errors import InputError
from zoograze.runner.plan import Plan
from zoograze.scenarios.loading import ScenarioLike, load_scenario
from zoograze.scenarios.scenario import Scenario

_HOST = "127.0.0.1"
#: Solara's scripts come from the solara-assets package. Its CDN is given an address that cannot be fetched.
_OFFLINE = {
    "SOLARA_APP": "zoograze.explorer.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
    "SOLARA_ASSETS_PROXY": "True",
    "SOLARA_ASSETS_CDN": "offline:/",
}
#: The scenario that each new page starts with.
opening: list[Scenario] = []


def explore(
    scenario: ScenarioLike = "bloom",
    changes: Mapping[str, Any] | None = None,
    *,
    port: int = 8765,
    browser: bool = True,
) -> None:
    """Serve the explorer until Ctrl-C. With `port` 0, any free port is used."""
    if not all(map(importlib.util.find_spec, ("solara", "altair", "uvicorn"))):
        raise InputError('The explorer needs Solara. In the zoograze folder, run: pip install ".[explorer]"')
    if "solara" in sys.modules:
        raise InputError("Solara is already loaded, so its telemetry cannot be switched off. Use `zoograze explore`.")
    opening[:] = [load_scenario(scenario, changes)]
    Plan.of(opening[0])  # a bad prey file is reported here, not on the page
    try:
        listener = socket.create_server((_HOST, port))
    except (OSError, OverflowError) as error:
        raise InputError(f"Port {port} cannot be used ({error}). Choose another with --port.") from None
    os.environ.update(_OFFLINE)
    warnings.filterwarnings("ignore", module="solara")  # advice to developers on hooks and on cookies behind proxies
    import uvicorn
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    app.add_middleware(TrustedHostMiddleware, allowed_hosts=[_HOST, "localhost"])
    address = f"http://{_HOST}:{listener.getsockname()[1]}"
    print(f"The explorer is at {address}  Press Ctrl-C to stop it.", flush=True)
    if browser:
        webbrowser.open(address)
    with listener:
        uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)).run([listener])
