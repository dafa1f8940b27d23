"""Which of the machine's users the live view serves."""

import os
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

from view_page import PROGRAMS, running

STRANGER, MEMBER = 54321, 54322
FETCH = """
import http.client, sys
server = http.client.HTTPConnection(sys.argv[1], int(sys.argv[2]), timeout=60)
server.request("GET", sys.argv[3], headers={"Host": "localhost"})
print(server.getresponse().status)
"""


def status(uid, port, path="/screen.png", host="127.0.0.1"):
    become = ["setpriv", f"--reuid={uid}", f"--regid={uid}", "--clear-groups"]
    if os.geteuid() != 0:
        become.insert(0, "sudo")
    fetch = ["/usr/bin/python3", "-I", "-c", FETCH, host, str(port), path]
    return int(subprocess.check_output([*become, *fetch], cwd="/"))


def another_user_is_refused(demo):
    for path in ["/", "/state", "/screen.png", "/glass.png"]:
        assert status(STRANGER, demo.port, path) == 403, path
    for host in ["127.0.0.1", "::ffff:127.0.0.1"]:
        assert status(os.geteuid(), demo.port, host=host) == 200, host
        assert status(STRANGER, demo.port, host=host) == 403, host


def the_group_counts_only_on_the_system_bus(demo):
    with tempfile.TemporaryDirectory() as etc:
        passwd, group = Path(etc, "passwd"), Path(etc, "group")
        passwd.write_text(
            f"stranger:x:{STRANGER}:100::/:/bin/false\nmember:x:{MEMBER}:100::/:/bin/false\n"
        )
        group.write_text("users:x:100:\npanel:x:900:member\npanels:x:901:stranger\n")
        # Only the view sees these accounts, and its system bus is the demo's.
        environment = os.environ | {
            "LD_PRELOAD": "libnss_wrapper.so",
            "NSS_WRAPPER_PASSWD": str(passwd),
            "NSS_WRAPPER_GROUP": str(group),
            "DBUS_SYSTEM_BUS_ADDRESS": demo.bus,
        }
        for bus, expected in [("system", 200), (demo.bus, 403)]:
            command = [PROGRAMS / "panelctl", "--bus", bus, "view", "--port", "0"]
            with running(*command, env=environment) as view:
                port = urlsplit(view.stdout.readline().strip()).port
                assert status(MEMBER, port) == expected, bus
                assert status(STRANGER, port) == 403, bus


CHECKS = [another_user_is_refused, the_group_counts_only_on_the_system_bus]
