"""What tests/apps/view checks. The argument is Cargo's target directory."""

import socket
import subprocess
import time

import view_faults
import view_users
from chromium import open_tab
from view_page import BLACK, BUILD, WHITE, start_demo, until


def the_button_toggles(demo):
    width, height = demo.size()

    def lit():
        return sum(demo.pixel(width * 3 // 4 + x, height - 20)[0] > 200 for x in range(8))

    assert lit() < 2
    demo.click(width * 3 // 4, height - 48)
    until("the lamp on", lambda: lit() > 4)
    until("an outline", demo.has_outlines)
    demo.photograph(demo.text("model"))
    demo.click(width * 3 // 4, height - 48)
    until("the lamp off", lambda: lit() < 2)
    assert int(demo.text("frames")) >= 2
    until("a frame rate", lambda: demo.text("frames-rate") not in ("–", "0.0"))


def the_status_screen_draws(demo):
    demo.run("examples/status.sh")
    until("the title bar", lambda: [demo.pixel(1, y) for y in (1, 47, 48)] == [WHITE, WHITE, BLACK])


def the_backlight_shows(demo):
    demo.call("Backlight1", "SetBrightness", "u", 37)
    until("the level", lambda: demo.text("brightness") == "37 %")
    demo.call("Backlight1", "Blank")
    until("the dark", lambda: "backlight is off" in demo.text("notices"))
    assert demo.text("brightness") == "Off"
    demo.photograph("dark")
    demo.call("Backlight1", "Wake")
    until("the light", lambda: not demo.text("notices"))


def a_steady_beat_has_a_steady_rate(demo):
    # One frame a second for 30 s, then none, sampled out of step with it.
    rates = demo.tab.evaluate("""import("./rates.js").then(({ Rates }) => {
        const rates = new Rates();
        return Array.from({ length: 150 }, (_, n) => {
            rates.add({ uptime_us: n * 0.3e6, frames: Math.min(Math.floor(n * 0.3), 30) });
            return rates.perSecond("frames")?.toFixed(1);
        });
    })""")
    assert set(rates[20:100]) == {"1.0"} and rates[-1] == "0.0", rates


def long_totals_are_shortened(demo):
    shown = demo.tab.evaluate("""(async () => {
        const { showStatus } = await import("./status.js");
        const state = await (await fetch("state")).json();
        return [9999, 999_600, 123_456_789_012_345].map((bytes) => {
            showStatus({ ...state, totals: { ...state.totals, bytes } });
            return document.getElementById("bytes").textContent;
        });
    })()""")
    assert shown == ["9999", "1.00 M", "123 T"], shown


def picture_and_finger_turn_together(demo):
    for mark, rotation in enumerate([90, 180, 270, 0], start=1):
        demo.call("Display1", "SetRotation", "u", rotation)
        demo.call("Canvas1", "Clear", "s", "black")
        demo.call("Canvas1", "FillRect", "iiuus", 10 * mark, 20, 1, 1, "white")
        expected = [BLACK, WHITE, BLACK]
        until(
            f"the mark at {rotation}",
            lambda: [demo.pixel(10 * mark + x, 20) for x in (-1, 0, 1)] == expected,
        )
        until("the rotation", lambda: demo.text("rotation") == f"{rotation}°")
        with demo.touch() as events:
            demo.click(60, 30)
        assert abs(events[0][1] - 60) <= 3 and abs(events[0][2] - 30) <= 3, (rotation, events)


def a_drag_moves_the_finger(demo):
    with demo.touch() as events:
        demo.mouse("mousePressed", 40, 40)
        for x in range(40, 161, 10):
            time.sleep(0.05)
            demo.mouse("mouseMoved", x, 40)
        time.sleep(0.3)
        demo.mouse("mouseReleased", 160, 40)
    assert events[0][1] < 100 and events[-1][1] > 150, events


def an_abandoned_finger_lifts(demo):
    with demo.touch() as events:
        assert (
            demo.status("POST", "/press?x=50&y=50", Origin=f"http://127.0.0.1:{demo.port}") == 200
        )
    assert events[-1][0] == "up"


def a_board_without_buttons_shows_none(demo):
    assert demo.tab.evaluate("document.getElementById('keypad').hidden")


def a_click_presses_a_button(demo):
    box = demo.tab.evaluate(
        "[...document.querySelectorAll('#buttons button')]"
        ".find((button) => button.textContent === 'KEY_UP').getBoundingClientRect().toJSON()"
    )
    with demo.watch("buttons") as events:
        demo.tab.mouse("mousePressed", box["x"] + 9, box["y"] + 9)
        demo.photograph("buttons")
        # Letting go elsewhere releases it too.
        demo.tab.mouse("mouseReleased", 5, 5)
    assert events == [["KEY_UP", "pressed"], ["KEY_UP", "released"]], events


def an_abandoned_button_is_released(demo):
    own = f"http://127.0.0.1:{demo.port}"
    assert demo.status("POST", "/button?key=KEY_1&pressed=true") == 403
    assert demo.status("POST", "/button?key=KEY_Z&pressed=true", Origin=own) == 400
    with demo.watch("buttons") as events:
        assert demo.status("POST", "/button?key=KEY_1&pressed=true", Origin=own) == 200
    assert events == [["KEY_1", "pressed"], ["KEY_1", "released"]], events


def other_sites_are_refused(demo):
    own = f"http://127.0.0.1:{demo.port}"
    assert demo.status("GET", "/screen.png", Host="localhost:9000") == 200
    assert demo.status("GET", "/screen.png", Host="other.test") == 403
    assert demo.status("GET", "/screen.png", Origin="http://other.test") == 403
    assert demo.status("POST", "/release", Origin="http://other.test") == 403
    assert demo.status("POST", "/release") == 403
    assert demo.status("GET", "/release") == 404
    assert demo.status("POST", "/release", Origin=own) == 200
    assert demo.status("POST", "/press?x=9999&y=0", Origin=own) == 400
    assert demo.status("POST", "/press?x=-1", Origin=own) == 400


def a_stalled_browser_holds_nobody_up(demo):
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", demo.port))
        stalled.sendall(b"GET /view.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 1000)
        demo.call("Canvas1", "Clear", "s", "red")
        until("a new frame", lambda: demo.pixel(5, 5) == [255, 0, 0])


def the_demo_ends_without_a_terminal():
    picture = BUILD / "demo-mono.png"
    picture.unlink(missing_ok=True)
    printed = subprocess.check_output(
        ["examples/demo", "bg320240b1", picture], stdin=subprocess.DEVNULL, text=True
    )
    assert "no terminal" in printed and "lamp on" in printed, printed
    assert picture.read_bytes().startswith(b"\x89PNG")


ON_ANY_PANEL = [the_button_toggles, the_status_screen_draws]
CHECKS = {
    "mi0320qt-1": [
        *ON_ANY_PANEL,
        the_backlight_shows,
        a_steady_beat_has_a_steady_rate,
        long_totals_are_shortened,
        picture_and_finger_turn_together,
        a_drag_moves_the_finger,
        an_abandoned_finger_lifts,
        a_board_without_buttons_shows_none,
        other_sites_are_refused,
        a_stalled_browser_holds_nobody_up,
        *view_users.CHECKS,
        *view_faults.CHECKS,
    ],
    "bg320240b1": ON_ANY_PANEL,
    "waveshare-1.3-hat": [a_click_presses_a_button, an_abandoned_button_is_released],
}

for model, checks in CHECKS.items():
    with open_tab() as tab, start_demo(model, tab) as demo:
        for check in checks:
            check(demo)
            print(f"ok: {model}: {check.__name__}", flush=True)
        assert not tab.errors, tab.errors
the_demo_ends_without_a_terminal()
print("ok: the_demo_ends_without_a_terminal")
