"""Touches, buttons, turns and restarts."""

import asyncio
import os
import signal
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
from rig import BLACK, CHECKOUT, LIME, RED, WHITE, finished, same, until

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


def test_a_call_that_a_stalled_bus_interrupts_happens_once_or_fails(rig, display):
    display.show(Image.frombytes("RGB", (240, 400), os.urandom(240 * 400 * 3)))
    layer = display.layer(0, 0, 1, 60_000)
    layer.fill_rect(0, 0, 1, 1, "white")
    address = jeepney.DBusAddress(
        "/org/paneld/Display1", "org.paneld.Display1", "org.paneld.Display1"
    )
    done = 0
    with open_dbus_connection(rig.bus) as deaf:
        for _ in range(30):
            deaf.send(jeepney.new_method_call(address, "Screenshot"))
        with pytest.raises(paneld.Unavailable, match="may have taken effect"):
            for done in range(50_000):
                layer.scroll(0, 0, 1, 60_000, dy=1)
    display.clear()
    layer.move(0, -done)
    assert display.screenshot().convert("L").getbbox() in ((0, 0, 1, 1), (0, 1, 1, 2))


def test_only_drawing_that_would_show_twice_is_not_repeated():
    def repeats(draw):
        batch = paneld.Batch()
        draw(batch)
        return paneld._repeats.is_repeatable("Batch", (batch._operations,))

    for colour in "red", "#f80", "#ff8800", "rgb(1, 2, 3)", (1, 2, 3, 255):
        assert repeats(lambda on: (on.fill_rect(0, 0, 1, 1, colour), on.text(0, 0, 1, color=colour)))
    for colour in "#f808", "rgb(0 0 0 / 50%)", "rgba(1, 2, 3, 0.5)", (1, 2, 3, 4):
        assert not repeats(lambda on: on.fill_rect(0, 0, 1, 1, colour))
        assert not repeats(lambda on: on.circle(0, 0, 1, fill=colour))
        assert repeats(lambda on: (on.clear(), on.circle(0, 0, 1, fill=colour)))
    assert repeats(lambda on: on.image(0, 0, Image.new("RGB", (1, 1))))
    assert not repeats(lambda on: on.image(0, 0, Image.new("RGBA", (1, 1))))


def test_a_program_that_waits_for_ever_outlasts_a_frozen_daemon(rig, monkeypatch):
    monkeypatch.setattr(paneld._session, "REPLY_SECONDS", 1)
    with paneld.Display(rig.bus, wait=None) as patient, paneld.Display(rig.bus, wait=0) as hasty:
        waiting = threading.Thread(target=patient.show, args=[Image.new("RGB", (240, 400), RED)])
        rig.daemon.send_signal(signal.SIGSTOP)
        waiting.start()
        for _ in range(2):
            with pytest.raises(paneld.Unavailable, match="has not answered"):
                hasty.sync()
        assert waiting.is_alive()
        rig.daemon.send_signal(signal.SIGCONT)
        waiting.join(20)
        assert rig.pixel(0, 0) == RED


def test_a_button_can_be_asked_whether_it_is_down(rig, display):
    assert not display.is_pressed("KEY_UP")
    with subprocess.Popen(rig.command("press", "KEY_UP", "--hold", "60s")) as finger:
        try:
            until("the press", lambda: display.is_pressed("KEY_UP"))
            rig.ctl("press", "KEY_UP")
            assert not display.is_pressed("KEY_UP")
        finally:
            finger.kill()
    with pytest.raises(paneld.InvalidArgument, match="choose from KEY_UP"):
        display.is_pressed("KEY_A")


def test_cancelled_waits_lose_no_event(rig, display):
    display.watch_buttons()
    presses = threading.Thread(target=lambda: [rig.ctl("press", "KEY_UP") for _ in range(10)])

    async def impatient():
        events, seen = display.async_events(), []
        while len(seen) < 20:
            task = asyncio.ensure_future(anext(events))
            await asyncio.sleep(0.001)
            if not task.cancel():
                seen.append(task.result().pressed)
        asyncio.get_running_loop().call_later(0.05, display.close)
        return seen + [event async for event in events]

    presses.start()
    assert asyncio.run(asyncio.wait_for(impatient(), 60)) == [True, False] * 10
    presses.join()


def test_ctrl_c_ends_an_asyncio_program(rig):
    script = rig.script(
        """
import asyncio, paneld
async def main():
    display = paneld.Display()
    asyncio.get_running_loop().call_soon(lambda: print("ready", flush=True))
    async for event in display.async_events():
        pass
try:
    asyncio.run(main())
except KeyboardInterrupt:
    print("interrupted")
""",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert script.stdout.readline() == "ready\n"
    script.send_signal(signal.SIGINT)
    assert finished(script) == "interrupted\n"


def test_now_playing_scrolls_its_title_and_obeys_the_buttons(start, tmp_path):
    rig, example = start("waveshare-1.3-hat"), CHECKOUT / "examples/now_playing.py"
    assert len(example.read_text().splitlines()) < 60
    covers = [tmp_path / "A title that is far too long for so small a screen.png", tmp_path / "B.png"]
    for cover, colour in zip(covers, (RED, WHITE)):
        Image.new("RGB", (300, 100), colour).save(cover)
    env = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": rig.bus}
    with subprocess.Popen([sys.executable, example, *covers], env=env) as player:
        try:
            until("the cover", lambda: rig.pixel(0, 0) == RED)
            title = rig.glass().crop((0, 215, 240, 240))
            until("the title to move", lambda: not same(rig.glass().crop((0, 215, 240, 240)), title))
            rig.ctl("press", "KEY_UP")
            until("the next cover", lambda: rig.pixel(239, 0) == WHITE)
        finally:
            player.terminate()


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
    assert inbox.take().pressed
    inbox.put(paneld.Button("KEY_A", False))
    for tap in range(500):
        if tap < 5:
            inbox.put(REDRAW)
        for phase in ["down", *["move"] * (1000 if tap == 100 else 3), "up"]:
            inbox.put(paneld.Touch(phase, tap, 0, 1))
    events = list(iter(inbox.take, None))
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
    # The button's lower part, upright and turned.
    upright, turned = (180, 380), (300, 219)
    try:
        said("Ready")
        rig.ctl("tap", *upright, "--hold", "200ms")
        said("Lamp on")
        rig.ctl("rotate", 90)
        said("Redrawn at 400x240")
        until("the turned button", lambda: is_lit(*turned))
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
