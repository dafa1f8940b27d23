"""Touches, buttons, turns and restarts."""

import os
import subprocess
import sys
import threading
import time

import jeepney
import paneld
import pytest
from jeepney.io.blocking import open_dbus_connection
from paneld._events import MOST_EVENTS, Inbox
from PIL import Image
from rig import BLACK, CHECKOUT, LIME, RED, until

REDRAW = paneld.Redraw((240, 400))


def tapped(rig, display, x, y):
    rig.ctl("tap", x, y, "--hold", "200ms")
    down = event = display.next_event(20)
    assert down.phase == "down"
    while event.phase != "up":
        event = display.next_event(20)
    return down


def test_a_layer_keeps_its_picture_when_another_client_stalls_the_bus(rig, display):
    display.show(Image.frombytes("RGB", (240, 400), os.urandom(240 * 400 * 3)))
    layer = display.layer(0, 0, 50, 50)
    layer.clear("lime")
    address = jeepney.DBusAddress(
        "/org/paneld/Display1", "org.paneld.Display1", "org.paneld.Display1"
    )
    with open_dbus_connection(rig.bus) as deaf:
        for _ in range(30):
            deaf.send(jeepney.new_method_call(address, "Screenshot"))
        # One of these is under way as the daemon gives up its connection.
        assert until("an event", lambda: layer.clear("lime") or display.next_event(0)) == REDRAW
        assert rig.pixel(9, 9) == LIME
        layer.close()
        assert rig.ctl("layers", "--json") == "[]\n"


def check_input(rig, display, layer):
    touch = tapped(rig, display, 120, 130)
    assert touch.layer is layer and abs(touch.x - 20) < 6 and abs(touch.y - 30) < 6
    touch = tapped(rig, display, 30, 300)
    assert touch.layer is None and abs(touch.x - 30) < 6 and abs(touch.y - 300) < 6
    rig.ctl("press", "KEY_UP")
    assert display.next_event(20) == paneld.Button("KEY_UP", True)
    assert display.next_event(20) == paneld.Button("KEY_UP", False)


@pytest.mark.parametrize("blow", ["restart", "crash", "bus"])
def test_layers_and_subscriptions_come_back(rig, display, blow):
    display.watch_touches()
    display.watch_buttons()
    layer = display.layer(0, 0, 50, 50, input=True, visible=False)
    layer.move(100, 100)
    layer.set_visible(True)
    layer.show(Image.new("RGB", (50, 50), RED))
    display.layer(0, 0, 240, 400, input=True).close()
    if blow == "bus":
        rig.stop_bus()
        rig.start_bus()
    else:
        rig.restart(crash=blow == "crash")
    assert display.next_event(20) == REDRAW
    check_input(rig, display, layer)
    layer.show(Image.new("RGB", (50, 50), LIME))
    assert (rig.pixel(100, 100), rig.pixel(99, 99)) == (LIME, BLACK)
    display.watch_buttons(False)
    rig.ctl("press", "KEY_UP")
    assert display.next_event(0.1) is None


def test_a_stopped_service_is_left_stopped(rig):
    with paneld.Display(rig.bus, wait=0.3) as display:
        brief = display.layer(0, 0, 9, 9, timeout=0.3)
        closed = display.layer(0, 0, 9, 9)
        rig.stop(crash=True)
        with pytest.raises(paneld.Unavailable):
            display.clear()
        closed.close()
        assert display.size == (240, 400) and not rig.activated.exists()
        rig.start()
        assert [display.next_event(20), display.next_event(20)] == [paneld.Expired(brief), REDRAW]
        display.show(Image.new("RGB", display.size, RED))
        assert rig.pixel(0, 0) == RED


def test_an_animation_outlasts_restarts_and_turns(rig, display):
    frames, failures = [], []

    def animate():
        try:
            while True:
                display.show(Image.new("L", (240, 400), len(frames) % 256))
                frames.append(None)
        except paneld.Error as error:
            failures.append(error)

    thread = threading.Thread(target=animate, daemon=True)
    thread.start()
    for blow in (rig.restart, lambda: rig.ctl("rotate", 90), lambda: rig.restart(crash=True)):
        blow()
        before = len(frames)
        until("more frames", lambda: len(frames) > before + 1 or failures)
    assert failures == []
    display.close()
    thread.join(20)
    assert [type(failure) for failure in failures] == [paneld.Closed]


def test_a_hold_comes_back(start):
    rig = start("ssd1306", '[backlight]\noff_after = "1s"\n')
    with paneld.Display(rig.bus) as display:
        with display.backlight.hold():
            with display.backlight.hold():
                rig.restart()
            time.sleep(1.5)
            assert display.backlight.idle == "awake"
        until("darkness", lambda: display.backlight.idle == "off")


def test_a_crash_releases_what_is_held(rig, display):
    display.watch_buttons()
    with subprocess.Popen(rig.command("press", "KEY_UP", "--hold", "60s")) as finger:
        try:
            assert display.next_event(20) == paneld.Button("KEY_UP", True)
            rig.stop(crash=True)
            assert display.next_event(20) == paneld.Button("KEY_UP", False)
        finally:
            finger.kill()


def test_a_turn_asks_for_a_redraw(rig, display):
    rig.ctl("rotate", 90)
    assert display.next_event(20) == paneld.Redraw((400, 240))
    assert (display.size, display.rotation) == ((400, 240), 90)
    display.show(Image.new("RGB", display.size, RED))
    assert rig.glass().getcolors() == [(240 * 400, RED)]
    display.rotate(180)
    assert display.size == (240, 400) and display.next_event(20) == REDRAW


def test_unread_events_are_bounded_and_stay_paired():
    inbox = Inbox()
    inbox.put(paneld.Button("KEY_A", True))
    assert inbox.get(0).pressed
    inbox.put(paneld.Button("KEY_A", False))
    for tap in range(500):
        if tap < 5:
            inbox.put(REDRAW)
        for phase in ["down", *["move"] * (1000 if tap == 100 else 3), "up"]:
            inbox.put(paneld.Touch(phase, tap, 0, 1))
    events = list(iter(lambda: inbox.get(0), None))
    assert MOST_EVENTS - 5 <= len(events) <= MOST_EVENTS
    assert events[:2] == [paneld.Button("KEY_A", False), REDRAW] and events[-1].x == 499
    phases = [event.phase for event in events[2:]]
    assert phases == ["down", "move", "move", "move", "up"] * (len(phases) // 5)


def test_the_dashboards_button_works_after_a_turn_and_a_restart(rig, tmp_path):
    log = tmp_path / "log"

    def said(*lines):
        until(lines[-1], lambda: tuple(log.read_text().splitlines()[-len(lines) :]) == lines)

    def is_lit(x, y):
        red, green, blue = rig.pixel(x, y)
        return red > 240 and green > 200 and blue < 20

    with log.open("w") as output:
        dashboard = subprocess.Popen(
            [sys.executable, CHECKOUT / "examples/dashboard.py"],
            stdout=output,
            env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": rig.bus},
        )
    # The button's lower part on the glass, upright and turned.
    upright, turned = (180, 380), (20, 300)
    try:
        said("Ready")
        rig.ctl("tap", *upright, "--hold", "200ms")
        said("Lamp on")
        rig.ctl("rotate", 90)
        said("Redrawn at 400x240")
        until("the turned button", lambda: is_lit(*turned) and not is_lit(*upright))
        rig.ctl("tap", *turned, "--hold", "200ms")
        said("Lamp off")
        until("the dark button", lambda: not is_lit(*turned))
        rig.restart()
        said("Redrawn at 240x400")
        rig.ctl("tap", *upright, "--hold", "200ms")
        said("Lamp on")
        until("the lit button", lambda: is_lit(*upright))
    finally:
        dashboard.terminate()
        dashboard.wait()
