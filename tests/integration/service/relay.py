"""A TCP relay on loopback that can fall silent, as a cut cable does."""

import contextlib
import select
import socket
import threading


class Relay:
    """Passes bytes between its `address` and `target`, and keeps a copy of them in `seen`."""

    def __init__(self, target=None):
        self.target = target
        self.seen = bytearray()
        self.cut = False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = "127.0.0.1:%d" % self._listener.getsockname()[1]
        self._other_end = {}
        self._closing = False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        for end in [self._listener, *self._other_end]:
            end.close()

    def _serve(self):
        while not self._closing:
            ends = [] if self.cut else [self._listener, *self._other_end]
            for end in select.select(ends, [], [], 0.02)[0]:
                if end is self._listener:
                    self._accept()
                elif end in self._other_end:
                    self._pass_on(end)

    def _accept(self):
        near = self._listener.accept()[0]
        host, port = self.target.rsplit(":", 1)
        try:
            far = socket.create_connection((host, int(port)))
        except OSError:
            near.close()
            return
        for end in near, far:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._other_end.update({near: far, far: near})

    def _pass_on(self, end):
        with contextlib.suppress(OSError):
            if data := end.recv(1 << 16):
                self.seen += data
                self._other_end[end].sendall(data)
                return
        other = self._other_end.pop(end)
        del self._other_end[other]
        end.close()
        other.close()
