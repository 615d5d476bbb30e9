"""An HTTP server of a folder on loopback, which counts what it sends and can be made to fail."""

import re
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        name = unquote(address.path).lstrip("/")
        path = server.folder / name
        time.sleep(server.delay)
        fault = server.fault(name)
        if server.query and address.query != server.query:
            fault = 403
        if isinstance(fault, int) or not path.is_file():
            self.send_response(fault or 404)
            self.send_header("Content-Length", "0")
            self.end_headers()
            return
        content = path.read_bytes()
        span = server.serves_parts and re.match(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        self.send_response(206 if span else 200)
        if span:
            first, size = int(span[1]), len(content)
            content = content[first : int(span[2] or size) + 1]
            self.send_header("Content-Range", f"bytes {first}-{first + len(content) - 1}/{size}")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("ETag", f'"{path.stat().st_mtime_ns}"')
        self.send_header("Last-Modified", self.date_time_string(path.stat().st_mtime))
        self.end_headers()
        self.close_connection = fault == "cut"
        server.sent.append((name, len(content)))
        self.wfile.write(content[: len(content) // 2] if fault == "cut" else content)

    def log_message(self, *_):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 128
    delay, serves_parts = 0.0, True
    query = ""
    """That every request must have, as with a signed address."""

    def fault(self, name):
        """A status to answer with, "cut" to break the connection in mid-reply, or None."""

    def handle_error(self, *_):
        """A client may hang up once it has the headers."""


@contextmanager
def serving(folder):
    """The server has its `url`, and lists the name and the bytes of each reply in `sent`."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.folder, server.sent = folder, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
