"""One tab of headless Chromium, driven through its DevTools pipe."""

import base64
import json
import os
import select
import subprocess
import tempfile
from contextlib import contextmanager


class Tab:
    def __init__(self, process):
        self.process, self.unread, self.calls, self.session = process, b"", 0, {}
        self.errors = []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Runtime.enable")
        self.call("Log.enable")

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "Chromium is silent"
            more = os.read(self.process.stdout.fileno(), 1 << 16)
            assert more, "Chromium has exited"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        return json.loads(message)

    def call(self, method, **params):
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        self.process.stdin.flush()
        while (message := self.receive()).get("id") != self.calls:
            event = message.get("params", {})
            if "exceptionDetails" in event or event.get("entry", {}).get("source") == "security":
                self.errors.append(event)
        assert "error" not in message, message
        return message["result"]

    def evaluate(self, expression):
        reply = self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def mouse(self, action, x, y):
        self.call("Input.dispatchMouseEvent", type=action, x=x, y=y, button="left", clickCount=1)

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


@contextmanager
def open_tab():
    # Chromium reads descriptor 3 and writes 4. Its sandbox does not start as root.
    command = """exec chromium --headless --no-sandbox --disable-gpu --remote-debugging-pipe \
        --disable-background-networking --disable-component-update --no-proxy-server \
        --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --window-size=1100,1000 \
        --user-data-dir="$0" 3<&0 4>&1 </dev/null >/dev/null 2>&1"""
    # Chromium's own bus connections must not reach the machine's.
    no_bus = {f"DBUS_{bus}_BUS_ADDRESS": "disabled:" for bus in ("SYSTEM", "SESSION")}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        process = subprocess.Popen(
            ["sh", "-c", command, profile],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | no_bus,
        )
        try:
            yield Tab(process)
        finally:
            process.terminate()
            process.wait()
