"""E-paper waits on a BUSY line, and ends asleep after a refresh, a stop, a crash and a fault."""

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import Panel

LINES = {"dc": 25, "reset": 17, "busy": 24, "power": 18}
PAPER = Panel("waveshare-epd-2.13-v4", "spi", (122, 250), data=[], lines=LINES)
SLEEP = ["10", "01"]


def sent(guest: Guest) -> list[str]:
    return [fields[3] for fields in guest.board.logged("spi")]


def begin_refresh(guest: Guest, colour: str) -> None:
    before = sent(guest).count("20")
    guest.service.call("Canvas1", "Clear", "s", colour)
    wait_until("a refresh begins", lambda: sent(guest).count("20") > before)


def check(guest: Guest) -> None:
    service, board = guest.service, guest.board
    service.start(PAPER)
    same((sent(guest), board.logged("pull")), (SLEEP, [["24", "down"], ["18", "down"]]))
    expected = picture.draw(service, PAPER)
    picture.assert_shown(guest, PAPER, board.log(), expected)
    assert ["1"] in board.logged("busy")
    same(sent(guest)[-2:], SLEEP)

    board.set_busy_time(6000)
    begin_refresh(guest, "white")
    service.systemctl("stop")
    same((service.show("Result"), sent(guest)[-2:]), ("success", SLEEP))
    picture.assert_shown(guest, PAPER, board.log(), picture.WHITE * 122 * 250)
    board.clear_log()
    service.systemctl("start")
    service.call("Display1", "Sync")
    same(sent(guest), SLEEP)

    begin_refresh(guest, "black")
    guest.run(f"kill -9 {service.show('MainPID')}")
    wait_until("it is put to sleep", lambda: "powered the panel down" in guest.journal())
    after = sent(guest)
    same(after[after.index("20") + 1 :][:2], SLEEP)
    wait_until("the refresh is made again", lambda: sent(guest).count("20") == 2)
    service.call("Display1", "Sync")

    for milliseconds, cause in (60_000, "BUSY has not ended"), (1, "BUSY did not stay active"):
        board.set_busy_time(milliseconds)
        begin_refresh(guest, "white")
        wait_until(cause, lambda cause=cause: cause in guest.journal())  # type: ignore[misc]
    contains(guest.refused("panelctl health"), "BUSY")
    board.set_busy_time(500)
    wait_until("it is well", lambda: guest.machine.attempt("panelctl health")[0] == 0)
    same((service.show("NRestarts"), sent(guest)[-2:]), ("1", SLEEP))


def run(guest: Guest) -> None:
    guest.board.set_busy_time(500)
    try:
        check(guest)
    finally:
        guest.service.systemctl("stop")
        guest.board.set_busy_time(0)
