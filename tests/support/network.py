"""A fixture that keeps a test off the network."""

import socket

import pytest


@pytest.fixture
def no_network(monkeypatch):
    """Fails the test if it tried to reach any host, even where a library swallows the refusal."""
    attempts = []

    def refuse(*arguments, **options):
        attempts.append(arguments)
        raise OSError("no network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    yield
    assert not attempts
