"""A line on loopback between a browser and the tests' own server, which can be down, or be cut during a request."""

import re
import socket
import socketserver
import threading
from contextlib import suppress

# How far a request that is cut has come.
POINTS = ("before the request", "in the request", "before the answer", "in the answer")


def _whole(stream):
    """One HTTP message. With no stated length, an answer runs to the end of its connection."""
    head = b""
    while not head.endswith(b"\r\n\r\n") and (line := stream.readline()):
        head += line
    length = re.search(rb"(?i)\r\ncontent-length: *(\d+)", head)
    return head + (stream.read(int(length[1])) if length else stream.read() if head.startswith(b"HTTP") else b"")


class _Relay(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            request = _whole(self.rfile)
            point = self.server.point_for(request) if request else POINTS[0]
            if point == POINTS[0]:
                return
            request = re.sub(rb"(?i)\r\nconnection: [^\r]*", b"\r\nConnection: close", request, count=1)
            with socket.create_connection(("localhost", self.server.target)) as link:
                if point == POINTS[1]:
                    link.sendall(request[:-20])
                    link.shutdown(socket.SHUT_WR)
                    link.recv(1)
                    return
                link.sendall(request)
                answer = _whole(link.makefile("rb")).replace(b"\r\n", b"\r\nConnection: close\r\n", 1)
            if point != POINTS[2]:
                self.wfile.write(answer[:-5] if point == POINTS[3] else answer)


class Signal(socketserver.ThreadingTCPServer):
    """`cuts` has a point for each of the next requests that carry work, or None to let one through."""

    daemon_threads, request_queue_size = True, 64

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target, self.is_up, self.cuts, self.lock = target, True, [], threading.Lock()
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def point_for(self, request):
        with self.lock:
            if not self.is_up:
                return POINTS[0]
            carries_work = re.match(rb"POST \S*/(send|save)/ ", request)
            return self.cuts.pop(0) if carries_work and self.cuts else None

    def __exit__(self, *fault):
        self.shutdown()
        super().__exit__(*fault)
