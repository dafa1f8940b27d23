"""The policy means the same to dbus-broker as to dbus-daemon."""

from guest import Guest

from scenarios import access


def run(guest: Guest) -> None:
    with guest.under_dbus_broker():
        access.run(guest)
