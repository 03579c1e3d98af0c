import pytest

from tests.marketdata.brokers import RunningBroker


@pytest.fixture(params=["nats", "mosquitto", "mosquitto-tls"])
async def broker(request, tmp_path, monkeypatch):
    running = RunningBroker(request.param, tmp_path / "broker")
    if request.param == "mosquitto-tls":
        monkeypatch.setenv("SSL_CERT_FILE", str(running.folder / "cert.pem"))
    await running.start()
    yield running
    running.kill()
