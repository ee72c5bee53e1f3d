"""A real Redis that is full, frozen, behind a password or behind TLS."""

import shutil
from contextlib import closing

import pytest
import redis

from models.errors import InputError
from store.home.installation import Home
from store.home.settings import Settings
from tests.fixtures.outages import Relay, own_redis
from tests.promises.stored_home import HOMES
from workers.engine import dispatch

pytestmark = pytest.mark.slow


@pytest.fixture
def broker_of(monkeypatch):
    def opened(folder, url, authority=""):
        monkeypatch.setenv("MUDLINE_BROKER_URL", url)
        monkeypatch.setenv("MUDLINE_BROKER_CA", str(authority))
        return Home.open(Settings.from_environment(folder)).broker

    return opened


def test_a_broker_that_is_out_of_memory_is_not_well(tmp_path):
    with own_redis(tmp_path) as port, redis.Redis("127.0.0.1", port) as client:
        assert dispatch.fault(f"redis://127.0.0.1:{port}/0") is None
        client.config_set("maxmemory", 1)
        assert "raise its maxmemory" in dispatch.fault(f"redis://127.0.0.1:{port}/0")


@pytest.mark.timeout(60)
def test_a_frozen_broker_holds_nobody_up(tmp_path, caplog):
    with own_redis(tmp_path) as port, closing(Relay(port)) as relay:
        url = f"redis://127.0.0.1:{relay.port}/0"
        with relay.frozen():
            dispatch.send(url, range(200))
            assert "Timeout" in dispatch.fault(url)
        assert ("Jobs wait" in caplog.text, dispatch.fault(url)) == (True, None)


def test_a_password_may_hold_anything_and_is_never_logged(tmp_path, broker_of, caplog):
    with own_redis(tmp_path, "--requirepass", "left/#@;right") as port:
        assert dispatch.fault(broker_of(tmp_path / "home", f"redis://:left/#@;right@127.0.0.1:{port}/0").url) is None
        wrong = broker_of(tmp_path / "home", f"redis://:left/wrong@127.0.0.1:{port}/0").url
        dispatch.send(wrong, [1])
        said = dispatch.fault(wrong) + caplog.text
    assert ("Correct the password" in said, "left" in said, "wrong" in said) == (True, False, False)


def test_a_new_installation_verifies_the_certificate_and_a_released_one_is_warned(tmp_path, broker_of, certificate):
    cert, key = certificate
    new, released = tmp_path / "new", tmp_path / "released"
    shutil.unpack_archive(HOMES / "0.1.0.zip", released)
    tls = ("--tls-cert-file", cert, "--tls-key-file", key, "--tls-auth-clients", "no")
    with own_redis(tmp_path, *tls, port_option="--tls-port") as port:
        url = f"rediss://localhost:{port}/0"
        for folder, address, authority, connects, warned in (
            (new, url, "", False, False),
            (new, url, cert, True, False),
            (new, url.replace("localhost", "127.0.0.1"), cert, False, False),
            (new, f"{url}?ssl_cert_reqs=none", "", True, False),
            (released, url, "", True, True),
            (released, url, "system", False, False),
            (released, url, cert, True, False),
        ):
            broker = broker_of(folder, address, authority)
            fault = dispatch.fault(broker.url)
            assert (fault is None, broker.unverified) == (connects, warned), (folder, address, authority, fault)
            assert connects or "MUDLINE_BROKER_CA" in fault
    with pytest.raises(InputError, match="no file"):
        broker_of(new, url, tmp_path / "absent.pem")
