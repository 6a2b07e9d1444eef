"""A loopback web server that stands in for the dataset's publisher."""

import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer


class Mirror:
    """Serves `folder`, which a test may change. An empty one answers 404 to everything."""

    def __init__(self, folder):
        self.folder = folder
        mirror = self

        class Handler(SimpleHTTPRequestHandler):
            def __init__(self, *args):
                super().__init__(*args, directory=mirror.folder)

            def log_message(self, *args):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()
