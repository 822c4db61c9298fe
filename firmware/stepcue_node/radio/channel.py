"""Authenticated frames of 20 bytes over one connection. The host's `monitor` runs this too.

Each end opens with a fresh nonce. Every later frame is

    kind << 4 | sender's role,  counter (3),  sender's clock in ms (2),  payload (8),  tag (6)

The tag is HMAC-SHA256 over both nonces and the rest. So a frame is worth nothing on another
connection or sent back to its sender, and on its own connection the counter must rise.
"""

import hashlib
import os
import struct

SERVICE = "8f0a0001-5c3e-4b7d-9a52-7374657063e0"
CHARACTERISTIC = "8f0a0002-5c3e-4b7d-9a52-7374657063e0"

ROLES = ("host", "monitor", "left", "right", "sensor", "cue")
# Kinds of frame. Telemetry is kind 0, and is not authenticated.
HELLO = 1
BEACON = 2
SHARE = 3
PULSE = 4
MANUAL = 5
STATE = 6
# A hello's low four bits. Version 1 has 0 there, ignores them, and refuses a STATE.
VERSION = 2
PAIR_VERSION = 3  # only from a node whose model joins the scores of two legs

_NONCE_BYTES = 8
_BODY_BYTES = 14
_TAG_BYTES = 6
_LAST_COUNTER = 0xFFFFFF


class Channel:
    def __init__(self, key: bytes, role: str, version: int = VERSION) -> None:
        key += bytes(64 - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in key)
        self._outer = bytes(byte ^ 0x5C for byte in key)
        self._role = ROLES.index(role)
        self._version = version
        self._nonce = os.urandom(_NONCE_BYTES)
        self._sent = 0
        self._heard = 0
        self.peer_nonce = b""
        self.peer_version = 1
        self.missed = 0  # frames that the last good one's counter skipped

    def digest(self, message: bytes) -> bytes:
        inner = hashlib.sha256(self._inner + message).digest()
        outer: bytes = hashlib.sha256(self._outer + inner).digest()
        return outer[:_TAG_BYTES]

    def mark(self, role: str, salt: bytes = b"") -> bytes:
        """Return what a node advertises. Without the key, no two marks can be told to belong."""
        salt = salt or os.urandom(3)
        return salt + self.digest(salt + role.encode())[:3]

    def bears(self, mark: bytes, role: str) -> bool:
        if len(mark) == 4:  # the first release's, which never changes
            return mark == self.digest(role.encode())[:4]
        return len(mark) == 6 and mark == self.mark(role, mark[:3])

    def hello(self) -> bytes:
        return bytes((HELLO << 4 | self._version,)) + self._nonce

    def greet(self, frame: bytes) -> bool:
        """Take the other end's hello. It may be repeated, but never changed."""
        if not self.peer_nonce and len(frame) == 1 + _NONCE_BYTES:
            self.peer_nonce = frame[1:]
            self.peer_version = frame[0] & 15 or 1
        return frame[1:] == self.peer_nonce != b""

    def seal(self, kind: int, clock_ms: int, payload: bytes) -> bytes:
        if self._sent == _LAST_COUNTER:
            return b""  # the other end will find this one silent, and connect anew
        self._sent += 1
        head = self._sent << 8 & 0xFF00 | kind << 4 | self._role
        body = struct.pack("<HHH8s", head, self._sent >> 8, clock_ms & 0xFFFF, payload)
        return body + self.digest(self.peer_nonce + self._nonce + body)

    def open(self, frame: bytes) -> "tuple[int, str, int, bytes] | None":
        """Return the kind, the sender's role, its clock and the payload; or None to refuse it."""
        if len(frame) != _BODY_BYTES + _TAG_BYTES or not self.peer_nonce:
            return None
        tag = self.digest(self._nonce + self.peer_nonce + frame[:_BODY_BYTES])
        wrong = 0
        for i in range(_TAG_BYTES):  # takes as long whichever byte is wrong
            wrong |= tag[i] ^ frame[_BODY_BYTES + i]
        head, high, clock_ms, payload = struct.unpack("<HHH8s", frame[:_BODY_BYTES])
        counter = high << 8 | head >> 8
        role = head & 15
        if wrong or counter <= self._heard or role == self._role or role >= len(ROLES):
            return None
        self.missed = counter - self._heard - 1
        self._heard = counter
        return head >> 4 & 15, ROLES[role], clock_ms, payload
