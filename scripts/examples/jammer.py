#!/usr/bin/env python3
"""A jammer that corrupts the slots it is given, written from docs/wire.md.

    slotlab run --nodes 8 --jam "exec:python3 scripts/examples/jammer.py 30-39 45 60-99"

It names them all at once and exits, which works up to 65,536 slots ahead.
"""
import hmac
import itertools
import os
import socket
import struct
import sys

KEY = bytes.fromhex(os.environ["SLOTLAB_KEY"])
STATION, RUN = int(os.environ["SLOTLAB_STATION"]), int(os.environ["SLOTLAB_RUN"])
BASE, PORT = os.environ["SLOTLAB_GROUP"].split(":")
ADDRESS = socket.inet_aton(os.environ["SLOTLAB_ADDRESS"])
NOISE, STATUS, ASSIGN = 2, 3, 8
JAMMER, IDLE = 3, 0
counter = itertools.count(1)


def group(number):
    return socket.inet_ntoa(socket.inet_aton(BASE)[:2] + struct.pack("!H", number)), int(PORT)


direct = group(256 + STATION % 65280)
inbox, outbox = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
inbox.bind(direct)
inbox.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(direct[0]) + ADDRESS)
outbox.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, ADDRESS)


def tag(frame):
    return hmac.digest(KEY, frame, "sha256")[:16]


def send(kind, body):
    frame = struct.pack("!2sBBIQQ", b"SL", 1, kind, STATION, RUN, next(counter)) + body
    outbox.sendto(frame + tag(frame), group(1))


def wait_for_task():
    """Return the first slot of the attack."""
    while True:
        send(STATUS, struct.pack("!BBI", JAMMER, IDLE, 0) + bytes(30))
        frame = inbox.recv(2048)
        if hmac.compare_digest(tag(frame[:-16]), frame[-16:]) and frame[3] == ASSIGN:
            task, first = struct.unpack_from("!Iq", frame, 24 + 40)
            if task:
                return first


def main():
    # The arguments count from the attack's start: slot 1, unless it joins later.
    before = wait_for_task() - 1
    for argument in sys.argv[1:]:
        first, _, last = argument.partition("-")
        first, last = before + int(first), before + int(last or first)
        for slot in range(first, last + 1, 64):
            count = min(64, last + 1 - slot)
            send(NOISE, struct.pack("!qBQ", slot, count, 2**count - 1))


main()
