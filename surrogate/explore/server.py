"""The server of the page. It listens on loopback, and answers only requests with its token."""

import os
import secrets
import socket
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import flask
from werkzeug.serving import WSGIRequestHandler, make_server

from surrogate.cores import one_thread
from surrogate.errors import InputError
from surrogate.explore import views
from surrogate.explore.states import Explorer, PageState
from surrogate.io.writing import json_text
from surrogate.study.settings import Strict, checked

_LOOPBACK = "127.0.0.1"
_MOST_BYTES = 2_000_000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# Windows may know other types for these endings.
_FILE_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class PageRequest(Strict):
    """What the page sends."""

    state: PageState = PageState()
    kept: PageState = PageState()
    position: str | None = None
    load: str | None = None
    name: str = ""


def _answers(explorer: Explorer) -> dict[str, Callable[[PageRequest], Any]]:
    return {
        "opening": lambda _: views.opening(explorer),
        "controls": lambda asked: views.controls(explorer, asked.state),
        "state": lambda asked: {
            **views.farm(explorer, asked.state),
            "rose": views.rose(explorer.result(asked.state), asked.position, asked.load),
        },
        "change": lambda asked: views.change(explorer.compared(asked.kept, asked.state)),
        "save": lambda asked: {"file": explorer.save(asked.state, asked.name.strip() or "changed")},
    }


def make_app(explorer: Explorer, token: str) -> flask.Flask:
    """Return the application. All its addresses start with the token."""
    app = flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _MOST_BYTES
    files = {path.name: path for path in Path(__file__).with_name("page").iterdir()}
    answers, engine = _answers(explorer), threading.Lock()

    @app.before_request
    def only_its_own_page() -> None:
        request = flask.request
        port = request.environ["SERVER_PORT"]
        # Another site can point a name of its own at loopback, but cannot send ours as the host.
        host, first = request.headers.get("Host"), request.path.split("/")[1]
        if not (
            host in (f"{_LOOPBACK}:{port}", f"localhost:{port}")
            and request.headers.get("Origin") in (None, f"http://{host}")
            and secrets.compare_digest(first.encode(), token.encode())
        ):
            flask.abort(403, "Open the whole address that 'surrogate explore' has printed.")

    @app.after_request
    def with_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    @app.get(f"/{token}/")
    @app.get(f"/{token}/<name>")
    def page(name: str = "index.html") -> flask.Response:
        if name not in files:
            flask.abort(404)
        return flask.Response(files[name].read_bytes(), mimetype=_FILE_TYPES[files[name].suffix])

    @app.post(f"/{token}/<question>")
    def answer(question: str) -> flask.Response:
        if question not in answers:
            flask.abort(404)
        try:
            asked = checked(PageRequest, flask.request.get_json(), "The page")
            with engine:
                found, status = answers[question](asked), 200
        except InputError as error:
            found, status = {"error": str(error)}, 422
        return flask.Response(json_text(found, None), status, mimetype="application/json")

    return app


class _Quiet(WSGIRequestHandler):
    """A drag makes many requests, and each holds the token."""

    def log_request(self, *_: Any, **__: Any) -> None:
        pass


class PageServer:
    """A server that listens once it is made. Port 0 takes any free one."""

    def __init__(self, explorer: Explorer, port: int = 0) -> None:
        token = secrets.token_urlsafe(24)
        try:
            # The library would end the process where the port is taken.
            listening = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            raise InputError(
                f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Leave out --port."
            ) from None
        with listening:
            app = make_app(explorer, token)
            self._server = make_server(
                _LOOPBACK, port, app, True, request_handler=_Quiet, fd=listening.fileno()
            )
        self.address = f"http://{_LOOPBACK}:{self._server.port}/{token}/"

    def serve(self) -> None:
        """Answer until Ctrl-C or `stop`."""
        with one_thread():
            self._server.serve_forever(0.1)

    def stop(self) -> None:
        """End `serve` from another thread."""
        self._server.shutdown()
