"""Hosts in network namespaces of their own, joined by slow links. It needs root.

Each host has one link to a router, which is a namespace too, so nothing can leave them. The
kernel's token buckets limit the rate in both directions. Not every kernel can delay packets, so a
link is a pair of tun devices, and a thread here passes the packets between them when they are due.
"""

import collections
import contextlib
import fcntl
import os
import select
import struct
import subprocess
import threading
import time
from collections.abc import Iterator

from bench.product import Failed
from bench.service import Host

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x1, 0x1000  # From <linux/if_tun.h>.

# Large packets keep the relay's share of the processor small.
PACKET_BYTES = 16_000
# What the router and each host queue before they drop packets.
QUEUE_BYTES = 8 << 20
IDLE_SECONDS = 0.1


def _run(command: str) -> None:
    ended = subprocess.run(command.split(), capture_output=True, text=True)
    if ended.returncode != 0:
        raise Failed(f"{command}: {ended.stderr.strip()}")


def _relay(other_end: dict[int, int], delay: float, stop: threading.Event) -> None:
    waiting: collections.deque[tuple[float, int, bytes]] = collections.deque()
    while not stop.is_set():
        patience = max(waiting[0][0] - time.monotonic(), 0) if waiting else IDLE_SECONDS
        for end in select.select(list(other_end), [], [], patience)[0]:
            waiting.append((time.monotonic() + delay, other_end[end], os.read(end, PACKET_BYTES)))
        while waiting and waiting[0][0] <= time.monotonic():
            _, end, packet = waiting.popleft()
            os.write(end, packet)


@contextlib.contextmanager
def slow_hosts(count: int, megabits: int, latency: float) -> Iterator[list[Host]]:
    """A packet takes `latency` seconds from one host to another."""
    with contextlib.ExitStack() as stack:
        def add_namespace(role: object) -> str:
            name = f"shardmeans-bench-{os.getpid()}-{role}"
            _run(f"ip netns add {name}")
            stack.callback(_run, f"ip netns delete {name}")
            _run(f"ip -n {name} link set lo up")
            return name

        def add_end(namespace: str, suffix: str, address: str) -> int:
            device = f"sm{os.getpid()}{suffix}"
            end = os.open("/dev/net/tun", os.O_RDWR)
            stack.callback(os.close, end)
            fcntl.ioctl(end, TUNSETIFF, struct.pack("16sH", device.encode(), IFF_TUN | IFF_NO_PI))
            _run(f"ip link set {device} mtu {PACKET_BYTES} netns {namespace}")
            _run(f"ip -n {namespace} address add {address} dev {device}")
            _run(f"ip -n {namespace} link set {device} up")
            _run(f"tc -n {namespace} qdisc add dev {device} root tbf rate {megabits}mbit "
                 f"burst {2 * PACKET_BYTES} limit {QUEUE_BYTES}")
            return end

        router = add_namespace("router")
        _run(f"ip netns exec {router} sysctl -w net.ipv4.ip_forward=1")
        hosts = []
        other_end: dict[int, int] = {}
        for number in range(count):
            namespace, address = add_namespace(number), f"10.0.{number}.2"
            near = add_end(namespace, f"h{number}", f"{address}/16")
            far = add_end(router, f"r{number}", f"10.0.{number}.1/24")
            other_end |= {near: far, far: near}
            hosts.append(Host(address, ("ip", "netns", "exec", namespace)))

        stop = threading.Event()
        relay = threading.Thread(target=_relay, args=(other_end, latency / 2, stop))
        relay.start()
        stack.callback(relay.join)
        stack.callback(stop.set)
        yield hosts
