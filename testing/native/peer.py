"""A client of the socket, with nothing but Python's library. As a program, it is a consumer that runs as another user."""
import json
import mmap
import os
import select
import socket
import sys

PATIENCE_SECONDS = 30


class Refusal(Exception):
    def __init__(self, name, parameters):
        super().__init__(name, parameters)
        self.name = name.rsplit(".", 1)[1]
        self.parameters = parameters


class Peer:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(2 * PATIENCE_SECONDS)
        self.socket.connect(str(path))

    def call(self, method, token=None, **parameters):
        """Returns the reply's parameters and its descriptors."""
        if token is not None:
            parameters["token_fd"] = 0
        message = json.dumps({"method": "org.sysmem.allocator." + method, "parameters": parameters}).encode() + b"\0"
        sent = socket.send_fds(self.socket, [message], [] if token is None else [token])
        if sent < len(message):
            self.socket.sendall(message[sent:])
        text, descriptors = b"", []
        while not text.endswith(b"\0"):
            more, came, _, _ = socket.recv_fds(self.socket, 1 << 16, 253)
            if not more:
                raise ConnectionError("the allocator has hung up")
            text, descriptors = text + more, descriptors + came
        reply = json.loads(text[:-1])
        if "error" in reply:
            raise Refusal(reply["error"], reply["parameters"])
        return reply["parameters"], descriptors

    def descriptor(self, method, token=None, **parameters):
        return self.call(method, token, **parameters)[1][0]

    def bind(self, token, name=None):
        """Returns the node and its events descriptor."""
        reply, descriptors = self.call("Bind", token, name=name)
        os.close(token)
        return reply["node"], descriptors[0]

    def close(self):
        self.socket.close()


def hangs_up(descriptor):
    poll = select.poll()
    poll.register(descriptor, 0)
    return bool(poll.poll(PATIENCE_SECONDS * 1000))


def ways_to_write(descriptor):
    path = f"/proc/self/fd/{descriptor}"
    attempts = {
        "write": lambda: os.pwrite(descriptor, b"x", 0),
        "map": lambda: mmap.mmap(descriptor, 1),
        "truncate": lambda: os.ftruncate(descriptor, 0),
        "chmod": lambda: os.fchmod(descriptor, 0o666),
        "reopen": lambda: os.open(path, os.O_RDWR),
    }
    for name, attempt in attempts.items():
        try:
            attempt()
            yield name
        except OSError:
            continue


def consume(allocator_path, relay_path, uid):
    os.setgroups([])
    os.setgid(uid)
    os.setuid(uid)
    peer = Peer(allocator_path)
    with socket.socket(socket.AF_UNIX) as relay:
        relay.connect(relay_path)
        node, events = peer.bind(socket.recv_fds(relay, 1, 1)[1][0], "consumer")
    peer.call("SetConstraints", node=node, constraints={"usage": {"cpu": ["read"]}, "min_buffer_count_for_camping": 1})
    _, buffers = peer.call("GetBuffers", node=node, timeout_ms=PATIENCE_SECONDS * 1000)
    frames = [mmap.mmap(buffer, 0, prot=mmap.PROT_READ) for buffer in buffers]
    sys.stdin.readline()
    print("sees", [frame[0] for frame in frames], "and can write by", list(ways_to_write(buffers[0])), flush=True)
    hangs_up(events)
    try:
        peer.call("GetBuffers", node=node)
    except (Refusal, ConnectionError) as failure:
        print(f"failed, still has {frames[0][0]}: {failure}", flush=True)


if __name__ == "__main__":
    consume(sys.argv[1], sys.argv[2], int(sys.argv[3]))
