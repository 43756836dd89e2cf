"""Plays every conformance case over the socket, with a connection for each participant."""
import contextlib
import json
import os
import resource

from board import ROOT, BoardTest
from peer import PATIENCE_SECONDS, Peer, Refusal, hangs_up

CASES = [json.loads(line) for name in ("negotiation", "linux-formats")
         for line in (ROOT / f"testing/integration/src/test/resources/{name}.jsonl").read_text().splitlines()]


class Performance(contextlib.ExitStack):
    def __init__(self, path):
        super().__init__()
        self.path = path
        self.host = self.connect()

    def connect(self):
        return self.enter_context(contextlib.closing(Peer(self.path)))

    def seat(self, token, member, players):
        if member.get("dispensable"):
            self.host.call("SetDispensable", token)
        if "one_of" in member:
            self.seat_group(token, member, players)
            self.host.call("ReleaseToken", token)
            os.close(token)
            return
        place = len(players)
        for child in member.get("participants", []):
            self.seat_under(token, child, players)
        peer = self.connect()
        node, events = peer.bind(token, member["name"])
        self.callback(os.close, events)
        players.insert(place, (member, peer, node))

    def seat_under(self, parent, member, players):
        self.seat(self.host.descriptor("Duplicate", parent, rights=member.get("rights")), member, players)

    def seat_group(self, token, member, players):
        children = member["one_of"]
        _, tokens = self.host.call("CreateGroup", token, rights=[child.get("rights", "read_write") for child in children])
        for child_token, child in zip(tokens, children):
            self.seat(child_token, child, players)

    def play(self, scenario):
        token, players = self.host.descriptor("AllocateShared"), []
        for member in scenario["participants"]:
            self.seat_under(token, member, players)
        root, events = self.host.bind(token, "(root)")
        self.callback(os.close, events)
        self.released = self.host.descriptor("TrackLifetime", node=root, buffers_remaining=0)
        answer(players + [({}, self.host, root)])
        result = outcome(self.host, root)
        shares = {member["name"]: outcome(peer, node) for member, peer, node in players}
        for member in scenario.get("late_participants", []) if result["status"] == "OK" else []:
            late = []
            self.seat(self.host.descriptor("AttachToken", node=root, rights=member.get("rights")), member, late)
            answer(late)
            shares |= {member["name"]: outcome(peer, node) for member, peer, node in late}
        if "image_format_constraints" in result:
            # The one difference in spelling: on the socket it is text.
            format = result["image_format_constraints"]
            format["format_modifier"] = int(format["format_modifier"], 16)
        return result | {"participants": shares}


def answer(players):
    for member, peer, node in players:
        peer.call("SetConstraints", node=node, constraints=member.get("constraints"))


def outcome(peer, node):
    try:
        reply, descriptors = peer.call("GetBuffers", node=node, timeout_ms=PATIENCE_SECONDS * 1000)
    except Refusal as refusal:
        unchosen = refusal.parameters.get("conflict", {}).get("rule") == "NOT_SELECTED"
        return refusal.parameters | {"buffers": 0, "writable": False} | ({"status": "NOT_SELECTED"} if unchosen else {})
    for descriptor in descriptors:
        os.close(descriptor)
    return reply | {"status": "OK", "buffers": len(reply["buffers"]), "writable": any(one["writable"] for one in reply["buffers"])}


def is_out_of_reach(case):
    """Tells whether the case wants memory that no descriptor can give."""
    return (case["expect"].get("buffer_settings", {}).get("heap", "").startswith("GOLDFISH")
            or case["expect"].get("buffer_settings", {}).get("is_discardable", False))


class ConformanceTest(BoardTest):
    def assert_matches(self, path, expected, actual):
        if isinstance(expected, list) and path.endswith(".status"):
            self.assertIn(actual, expected, path)
        elif isinstance(expected, dict):
            for key, value in expected.items():
                self.assert_matches(f"{path}.{key}", value, actual[key])
        elif isinstance(expected, list):
            self.assertEqual(len(expected), len(actual), path)
            for index, value in enumerate(expected):
                self.assert_matches(f"{path}[{index}]", value, actual[index])
        else:
            self.assertEqual(expected, actual, path)

    def play_all(self, board):
        self.boot(board, core={"secure.bundles": [f"uid:{os.getuid()}"]},
                  socket={"max.connections": 2048, "max.user.connections": 2048})
        # One case has over a thousand participants.
        resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
        cases = [case for case in CASES if case["board"] == board]
        self.assertTrue(cases)
        for case in cases:
            with self.subTest(case["id"]):
                with Performance(self.socket) as performance:
                    try:
                        result = performance.play(case["scenario"])
                    except Refusal as refusal:
                        # What makes a file bad makes a call's arguments invalid.
                        result = {"status": "BAD_FILE" if refusal.parameters.get("status") == "INVALID_ARGS" else str(refusal)}
                self.assertTrue(hangs_up(performance.released))
                os.close(performance.released)
                if is_out_of_reach(case):
                    self.assertRegex(result["reason"], "is another process, but '.*' cannot export")
                else:
                    self.assert_matches(result.get("reason", ""), case["expect"], result)
        print(f"{len(cases)} cases, {sum(map(is_out_of_reach, cases))} of them refused as out of reach", end=" ", flush=True)

    def test_generic(self):
        self.play_all("generic")

    def test_goldfish(self):
        self.play_all("goldfish")

    def test_amlogic_sim(self):
        self.play_all("amlogic-sim")
