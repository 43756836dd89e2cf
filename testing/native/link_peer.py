"""Both ends of the link, written from the manual of release 1.1 alone."""
import mmap
import os
import socket

from peer import PATIENCE_SECONDS, Peer

WIDTH, HEIGHT = 320, 240
CAPS = f"caps video/x-raw,format=GRAY8,width={WIDTH},height={HEIGHT},framerate=25/1"


class End:
    def __init__(self, link, allocator_path):
        self.link = link
        self.link.settimeout(PATIENCE_SECONDS)
        self.allocator = Peer(allocator_path)
        self.frames = []

    def say(self, text, *descriptors):
        socket.send_fds(self.link, [text if isinstance(text, bytes) else text.encode()], descriptors)

    def hear(self, *verbs):
        """Returns the words and the descriptors of the next record that has one of the verbs."""
        while True:
            record, descriptors, _, _ = socket.recv_fds(self.link, 4096, 1)
            if not record:
                raise ConnectionError("the other end has hung up")
            if record.split()[0].decode() in verbs:
                return record.decode().split(), descriptors

    def map(self, node, protection):
        reply, descriptors = self.allocator.call("GetBuffers", node=node, timeout_ms=PATIENCE_SECONDS * 1000)
        self.frames = [mmap.mmap(descriptor, 0, prot=protection) for descriptor in descriptors]
        for descriptor in descriptors:
            os.close(descriptor)
        return reply

    def close(self):
        self.link.close()
        self.allocator.close()
        self.frames = []


class Consumer(End):
    def __init__(self, path, allocator_path):
        super().__init__(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET), allocator_path)
        self.link.connect(str(path))
        self.verbs = set()

    def join(self, elastic=False):
        (_, number, _), (token,) = self.hear("offer")
        node, events = self.allocator.bind(token, "consumer")
        os.close(events)
        self.allocator.call("SetConstraints", node=node,
                            constraints={"usage": {"cpu": ["read"]}, "min_buffer_count_for_camping": 2} | ({"elastic": True} if elastic else {}))
        reply = self.map(node, mmap.PROT_READ)
        self.say(f"ready {number} 2")
        return number, node, reply

    def numbers(self):
        """Yields each frame's number, until the end."""
        while (words := self.link.recv(4096).decode().split())[0] != "eos":
            self.verbs.add(words[0])
            if words[0] == "frame":
                serial, index, _, _, _, _, _, width, _, offset, *_ = map(int, words[1:])
                yield sum((self.frames[index][offset + (2 * bit + 1) * width // 32] > 128) << bit for bit in range(16))
                self.say(f"release {serial}")
        self.say("done")


class Producer(End):
    def __init__(self, path, allocator_path):
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
            listener.bind(str(path))
            listener.listen()
            listener.settimeout(PATIENCE_SECONDS)
            super().__init__(listener.accept()[0], allocator_path)
        os.unlink(path)
        self.lent = {}

    def offer(self, number=1):
        token = self.allocator.descriptor("AllocateShared")
        theirs = self.allocator.descriptor("Duplicate", token, rights="read_only", dispensable=True)
        self.say(f"offer {number} 0", theirs)
        os.close(theirs)
        return token

    def negotiate(self):
        self.say(CAPS)
        node, events = self.allocator.bind(self.offer(), "producer")
        os.close(events)
        self.allocator.call("SetConstraints", node=node, constraints={
            "usage": {"cpu": ["write"]}, "min_buffer_count_for_camping": 1,
            "image_format_constraints": [{"drm_formats": ["R8"], "min_coded_width": WIDTH, "min_coded_height": HEIGHT}]})
        self.reply = self.map(node, mmap.PROT_READ | mmap.PROT_WRITE)
        self.stride = self.reply["image"]["bytes_per_row"]
        self.credit = int(self.hear("ready")[0][2])

    def draw(self, number):
        """Returns the index of the buffer."""
        while len(self.lent) == self.credit:
            del self.lent[int(self.hear("release")[0][1])]
        index = self.lent[number] = min(set(range(len(self.frames))) - set(self.lent.values()))
        row = bytes(235 if number >> (x * 16 // WIDTH) & 1 else 16 for x in range(self.stride))
        self.frames[index][:self.stride * HEIGHT] = row * HEIGHT
        return index

    def send(self, number):
        self.say(f"frame {number} {self.draw(number)} {number * 40_000_000} 40000000 0 0 0 {WIDTH} {HEIGHT} 0 {self.stride}")
