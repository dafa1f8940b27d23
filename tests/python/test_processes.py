"""Signal handlers, forks, and displays that are dropped."""

import os
import signal
import subprocess
import threading

import paneld
import paneld.luma
import pytest
from rig import BLACK, LIME, RED, WHITE, finished, until

# Each of three layers has a dot that one scroll moves one row. So the picture counts the calls.
STORM = """
import asyncio, faulthandler, os, random, signal, sys, threading, time, warnings
import paneld

faulthandler.dump_traceback_later(50, exit=True)
warnings.simplefilter("ignore", DeprecationWarning)
chance, display = random.Random(SEED), paneld.Display()
ROWS = 4000
layers = {name: display.layer(x, 0, 1, ROWS) for x, name in enumerate(["main", "handler", "thread"])}
begun, done = dict.fromkeys(layers, 0), dict.fromkeys(layers, 0)
for layer in layers.values():
    layer.fill_rect(0, 0, 1, 1)
children, may_raise = [], False

def step(name):
    begun[name] += 1
    layers[name].scroll(0, 0, 1, ROWS, dy=1)
    done[name] += 1

class Cancelled(BaseException):
    pass

def fork():
    if not (child := os.fork()):
        try:
            display.scroll(9, 0, 1, 400, dy=1)
            layers["main"].clear("red")
            display.close()
            os._exit(0)
        finally:
            os._exit(1)
    children.append(child)

def handle(*_):
    global may_raise
    choice = chance.random()
    if choice < 0.05:
        fork()
    elif choice < 0.7:
        step("handler")
        display.next_event(0)
    signal.setitimer(signal.ITIMER_REAL, chance.uniform(0.0001, 0.004))
    if choice >= 0.7 and may_raise:
        may_raise = False
        raise Cancelled

async def cancel_a_wait():
    task = asyncio.ensure_future(anext(display.async_events()))
    await asyncio.sleep(0)
    task.cancel()

display.fill_rect(9, 0, 1, 1)
worker = threading.Thread(target=lambda: [step("thread") for _ in range(300)])
worker.start()
signal.signal(signal.SIGALRM, handle)
signal.setitimer(signal.ITIMER_REAL, 0.001)
# Every scroll that returned must have happened, and none more than once.
loop = asyncio.new_event_loop()
while begun["main"] < 400 and begun["handler"] < 3000:
    try:
        may_raise = True
        step("main")
        display.next_event(0)
        may_raise = False
    except Cancelled:
        pass
    loop.run_until_complete(cancel_a_wait())
signal.signal(signal.SIGALRM, signal.SIG_IGN)
signal.setitimer(signal.ITIMER_REAL, 0)
worker.join()
loop.close()
assert [os.waitpid(child, 0)[1] for child in children] == [0] * len(children)
assert children and done["handler"] and begun["main"] > done["main"], (children, begun, done)

def row_of_dot(x):
    column = display.screenshot().convert("L").crop((x, 0, x + 1, 400))
    assert column.histogram()[0] == 399
    return column.getbbox()[1]

for x, (name, layer) in enumerate(layers.items()):
    layer.move(x, -done[name])
    assert row_of_dot(x) <= begun[name] - done[name], name
assert row_of_dot(9) == len(children)
"""


@pytest.mark.parametrize("seed", range(3))
def test_signals_forks_and_cancels_hang_nothing_and_repeat_nothing(rig, seed):
    rig.run(STORM.replace("SEED", str(seed)))


def test_a_service_clears_the_screen_from_its_signal_handler(start):
    rig = start("ssd1306")
    source = """
import signal, sys, paneld.luma
from PIL import Image
device = paneld.luma.Device()
device.persist = True
def stop(*_):
    device.clear()
    sys.exit(0)
signal.signal(signal.SIGTERM, stop)
device.display(Image.new("1", device.size, 1))
print(flush=True)
while True:
    device.display(Image.new("1", device.size, 1))
"""
    for _ in range(5):
        script = rig.script(source)
        script.stdout.readline()
        script.send_signal(signal.SIGTERM)
        finished(script)
        assert rig.glass().getbbox() is None


def test_a_child_draws_and_takes_nothing_from_its_parent(rig):
    source = """
import os, sys, paneld, paneld.luma
from PIL import Image
device, display = paneld.luma.Device(), paneld.Display()
layer = display.layer(0, 0, 9, 9)
layer.clear("lime")
if not (child := os.fork()):
    device.display(Image.new("RGB", device.size, "red"))
    layer.close()
    display.close()
    sys.exit(0)
assert os.waitpid(child, 0)[1] == 0
screen = display.screenshot().convert("RGB")
print(screen.getpixel((0, 0)), screen.getpixel((9, 9)), display.next_event(0))
"""
    assert rig.run(source) == f"{LIME} {RED} None\n"


def test_a_parents_layers_end_with_it_though_a_child_lives_on(rig):
    source = """
import os, sys, paneld
layer = paneld.Display().layer(0, 0, 9, 9)
layer.clear("lime")
if not os.fork():
    print(flush=True)
    sys.stdin.read()
"""
    script = rig.script(source, stdin=subprocess.PIPE)
    script.stdout.readline()
    until("the layer to go", lambda: rig.pixel(0, 0) == BLACK)
    finished(script)


def test_a_dropped_display_lets_go_once_its_layers_are_dropped_too(rig):
    def held():
        ours = [it for it in threading.enumerate() if it.name.startswith("paneld")]
        return len(ours), len(os.listdir("/proc/self/fd"))

    until("earlier tests' threads to end", lambda: held()[0] == 0)
    before = held()
    for _ in range(10):
        paneld.luma.Device(rig.bus).persist = True
        paneld.Display(rig.bus).layer(0, 0, 1, 1)
    layer = paneld.Display(rig.bus).layer(0, 0, 9, 9)
    until("the others to go", lambda: held()[0] == 2)
    layer.clear("white")
    assert rig.pixel(0, 0) == WHITE
    del layer
    until("all to go", lambda: held() <= before and rig.pixel(0, 0) == BLACK)


def test_what_is_cleaned_up_late_or_on_our_own_threads_hangs_nothing(rig):
    source = """
import gc, paneld
display = paneld.Display()
class Alert:
    def __init__(self):
        self.cycle, self.layer = self, display.layer(0, 0, 9, 9)
    def __del__(self):
        self.layer.close()
for _ in range(40):
    gc.disable()
    Alert()
    display._link.session.run(lambda _: gc.collect())
def showing():
    with display.layer(0, 0, 9, 9), display.backlight.hold():
        yield
unfinished, kept = showing(), Alert()
next(unfinished)
"""
    rig.run(source)
