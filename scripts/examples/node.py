#!/usr/bin/env python3
"""A node that runs binary exponential backoff, written from docs/wire.md.

    slotlab run --nodes 4 --slot 10ms --protocol "exec:python3 scripts/examples/node.py"
"""
import hmac
import itertools
import os
import random
import select
import socket
import struct
import time

KEY = bytes.fromhex(os.environ["SLOTLAB_KEY"])
STATION, RUN = int(os.environ["SLOTLAB_STATION"]), int(os.environ["SLOTLAB_RUN"])
BASE, PORT = os.environ["SLOTLAB_GROUP"].split(":")
ADDRESS = socket.inet_aton(os.environ["SLOTLAB_ADDRESS"])
DATA, STATUS, SUCCESS, ASSIGN = 1, 3, 6, 8
HOST, IDLE, BUSY = 1, 0, 1
counter = itertools.count(1)


def group(number):
    return socket.inet_ntoa(socket.inet_aton(BASE)[:2] + struct.pack("!H", number)), int(PORT)


# This protocol ignores the successes of others, so its own lane is enough.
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


def report(state, task):
    send(STATUS, struct.pack("!BBI", HOST, state, task) + bytes(30))


def receive(timeout):
    """Return the kind and body of the next frame, or (None, None)."""
    if select.select([inbox], [], [], timeout)[0]:
        frame = inbox.recv(2048)
        if hmac.compare_digest(tag(frame[:-16]), frame[-16:]):
            return frame[3], frame[24:-16]
    return None, None


def wait_for_task():
    while True:
        report(IDLE, 0)
        kind, body = receive(None)
        if kind == ASSIGN:
            epoch, length, _, _, _, node, arrival, seed = struct.unpack_from("!qqqQqIqq", body)
            if node:
                return epoch, length, node, arrival, seed


def slots(arrival, rng):
    """The protocol: yield the slots to send in, one in each window of 1, 2, 4, ..."""
    for k in itertools.count():
        yield arrival + 2**k - 1 + rng.randrange(2**k)


def main():
    epoch, length, node, arrival, seed = wait_for_task()
    report(BUSY, node)
    for slot in slots(arrival, random.Random(f"{seed}/{node}")):
        start = epoch + (slot - 1) * length
        while True:
            kind, body = receive(max(0, min(0.1, (start - time.monotonic_ns()) / 1e9)))
            if kind == SUCCESS and struct.unpack_from("!QqqI", body)[3] == node:
                return
            if kind == ASSIGN:  # the coordinator asks whether we are alive
                report(BUSY, node)
            if kind is None and time.monotonic_ns() >= start:
                break
        # Even if the slot has closed: the audit then sees what was meant.
        send(DATA, struct.pack("!qI8x", slot, node))


main()
