"""Naming the cluster, and being let in."""

import contextlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench.cluster import PASSWORD, Cluster
from engine.messages.reasons import Malformed
from engine.replication.location import Location
from tests.replication.venue import Venue
from tests.support.exchange import STOCK


@pytest.mark.parametrize(
    ("url", "shown", "login"),
    [
        ("nats://a", "nats://a:4222/tanex", (None, None)),
        ("nats://a:1,nats://b:2, [::1]:3/hubei", "nats://a:1,b:2,[::1]:3/hubei", (None, None)),
        ("tls://me:p%40ss%2C@a:1,b:2", "tls://a:1,b:2/tanex", ("me", "p@ss,")),
        ("nats://token@a:1/x,nats://token@b:2/x", "nats://a:1,b:2/x", ("token", None)),
    ],
)
def test_urls(url, shown, login):
    location = Location.parse(url)
    assert (str(location), (location.user, location.password)) == (shown, login)


@pytest.mark.parametrize(
    "url",
    [
        "a:1",
        "http://a",
        "nats://",
        "nats://a,",
        "nats://a/x.y",
        "nats://a/x,b/y",
        "nats://me:se/cret@a",
        "nats://se,cret@a",
    ],
)
def test_a_bad_url_is_not_repeated(url):
    with pytest.raises(Malformed, match="--journal is written") as refusal:
        Location.parse(url)
    assert "cret" not in str(refusal.value)


def test_one_machine_does_without_the_client():
    code = "import sys, engine.process, gateway.server, gateway.cli.serve; sys.exit('nats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_tls_with_certificates_both_ways_and_a_password(tmp_path):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{make} {names}".split(), cwd=tmp_path, check=True, capture_output=True)
    cert, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    tls = {"tls": {"cert_file": cert, "key_file": key, "ca_file": cert, "verify": True, "timeout": 30}}
    options = "--journal-ca", cert, "--journal-cert", cert, "--journal-key", key
    with (
        Cluster(tmp_path, settings=tls).running() as cluster,
        contextlib.closing(Venue(tmp_path, cluster.url().replace("nats:", "tls:"))) as venue,
    ):
        leader = venue.node("leader", *options).start()
        leader.ctl(STOCK + "snapshot")
        standby = venue.node("standby", *options).follow(leader)
        for pid in leader.children().values():
            assert all(
                PASSWORD.encode() not in Path(f"/proc/{pid}/{name}").read_bytes() for name in ("cmdline", "environ")
            )
        assert "certificate verify failed" in venue.node("doubter").refusal()
        wrong = venue.node("stranger", *options, "--journal", venue.url.replace(PASSWORD, "not-the-secret"))
        assert "Authorization Violation" in wrong.refusal()
        assert not standby.times_ready()
        assert all("secret" not in node.log for node in venue.nodes)
