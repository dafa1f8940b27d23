"""The service and its picture come back after kill -9, but not after an error in its configuration."""

import picture
from guest import Guest
from machine import contains, same
from panels import MONO


def run(guest: Guest) -> None:
    service, panel = guest.service, MONO.with_backlight()
    service.start(panel)
    expected = picture.draw(service, panel)
    same(guest.run("stat --format '%U %a' /run/paneld /run/paneld/*"), "paneld 700\npaneld 600")
    same(guest.run("stat --file-system --format %T /run/paneld"), "tmpfs")
    guest.board.clear_log()
    guest.run(f"kill -9 {service.show('MainPID')}")
    service.wait_for("NRestarts", "1")
    service.wait_for("ActiveState", "active")
    picture.assert_shown(guest, panel, guest.board.log(), expected)
    contains(guest.run("panelctl health"), "is well")
    report = "panelctl report - | tar --extract --gzip --to-stdout paneld-report/log.txt"
    contains(guest.run(report), "taking over its picture")

    # As an upgrade does, and by hand.
    for verbs in ["try-restart"], ["stop", "start"]:
        guest.board.clear_log()
        for verb in verbs:
            service.systemctl(verb)
        picture.assert_shown(guest, panel, guest.board.log(), expected)

    mistakes = {
        f"{service.config}:2:": panel.config().replace("bg320240b1", "bg320240"),
        # Only the kernel can tell that this one is wrong.
        "the chip has 32 lines": panel.wired(dc=40).config(),
    }
    for cause, config in mistakes.items():
        service.systemctl("stop")
        guest.machine.write(service.config, config)
        guest.refused(f"systemctl start {service.unit}")
        same(service.show("ExecMainStatus"), "78")
        same(service.show("SubState"), "failed")
        contains(guest.journal(), cause)
        service.systemctl("reset-failed")
