import contextlib

import paneld
import pytest
from rig import Rig

assert "site-packages" in paneld.__file__, "the tests are for the installed package"


@pytest.fixture
def start(tmp_path_factory):
    """Starts a daemon for a model."""
    with contextlib.ExitStack() as stack:

        def start(model, config=""):
            # A socket's path must be short.
            rig = Rig(tmp_path_factory.mktemp("r"), model, config)
            rig.start_bus()
            stack.callback(rig.stop_bus)
            stack.callback(rig.stop, crash=True)
            rig.start()
            return rig

        yield start


@pytest.fixture
def rig(start):
    """A 240x400 colour panel with touch, a button and a dimmer."""
    return start("mi0320qt-1", "[buttons]\nKEY_UP = 26\n")


@pytest.fixture
def display(rig):
    with paneld.Display(rig.bus) as display:
        yield display
