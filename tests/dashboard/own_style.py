"""An operator's map style, served on loopback: pale ground, and one street through Ghent."""

import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from tests.workspace.small_operator import GHENT

CREDIT, STREET = "Streets by the town's surveyor", "#00ff00"
LINE = {"type": "LineString", "coordinates": [[GHENT[1], GHENT[0] - 1], [GHENT[1], GHENT[0] + 1]]}
STYLE = {
    "version": 8,
    "sources": {"streets": {"type": "geojson", "data": LINE, "attribution": CREDIT}},
    "layers": [
        {"id": "ground", "type": "background", "paint": {"background-color": "#f6f7f8"}},
        {
            "id": "street",
            "type": "line",
            "source": "streets",
            "paint": {"line-color": STREET, "line-width": 4},
        },
    ],
}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.end_headers()
        self.wfile.write(json.dumps(STYLE).encode())

    def log_message(self, *_):
        pass


@contextmanager
def own_style():
    """Yields its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/style.json"
        finally:
            server.shutdown()
