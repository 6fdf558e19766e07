"""Messages between rsbench and a process that it has started."""

import os
import pickle
import socket
import struct
import weakref
from collections import deque
from typing import Any

_LENGTH = struct.Struct("<Q")
_CHUNK = 1 << 16
_open: "weakref.WeakSet[Channel]" = weakref.WeakSet()


class Channel:
    """One end of a pair of sockets. A forked child loses it, so the other end always sees this process end."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)
        end.set_inheritable(False)
        self.socket = end
        self.messages: deque[Any] = deque()
        self.descriptors: deque[int] | None = None  # set it, to take those that come with messages
        self._unread = bytearray()
        _open.add(self)

    def fileno(self) -> int:
        return self.socket.fileno()

    def send(self, *message: Any, descriptor: int | None = None) -> None:
        content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        content = _LENGTH.pack(len(content)) + content
        if descriptor is not None:
            content = content[socket.send_fds(self.socket, [content], [descriptor]) :]
        if content:
            self.socket.sendall(content)

    def fill(self) -> None:
        """Wait for some bytes, and add to `messages` any that they complete. EOFError if the other end has gone."""
        try:
            if self.descriptors is None:
                chunk = self.socket.recv(_CHUNK)
            else:
                chunk, descriptors, *_ = socket.recv_fds(self.socket, _CHUNK, 1)
                self.descriptors += descriptors
        except ConnectionError:
            chunk = b""
        if not chunk:
            raise EOFError
        self._unread += chunk
        while len(self._unread) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._unread)[0]
            if len(self._unread) < end:
                break
            self.messages.append(pickle.loads(self._unread[_LENGTH.size : end]))
            del self._unread[:end]

    def receive(self) -> Any:
        while not self.messages:
            self.fill()
        return self.messages.popleft()

    def close(self) -> None:
        self.socket.close()
        _open.discard(self)


def _close_all() -> None:
    for channel in list(_open):
        channel.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_all)
