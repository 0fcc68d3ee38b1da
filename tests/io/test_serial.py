import os

import serial

from csibreath.live.address import parse
from csibreath.live.transports import open_transport


def test_opening_a_port_never_leaves_dtr_off_with_rts_on(monkeypatch):
    """That state resets an ESP32. The system raises both lines when a port opens."""
    lines, states = {"dtr": True, "rts": True}, []

    def setter(name):
        def update(port):
            lines[name] = getattr(port, name)
            states.append(dict(lines))

        return update

    for name in lines:
        monkeypatch.setattr(serial.Serial, f"_update_{name}_state", setter(name))
    master, port = os.openpty()
    open_transport(parse(f"serial://{os.ttyname(port)}")).close()
    os.close(master)
    os.close(port)
    assert {"dtr": False, "rts": True} not in states
    assert states[-1] == {"dtr": False, "rts": False}
