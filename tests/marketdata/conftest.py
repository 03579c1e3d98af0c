import pytest


@pytest.fixture(params=["nats", "mosquitto", "mosquitto-tls"])
async def broker(request, tmp_path, monkeypatch):
    # Not at the top: pytest may load this file before the hot path is rebuilt, which would leave it interpreted.
    from tests.marketdata.brokers import RunningBroker

    running = RunningBroker(request.param, tmp_path / "broker")
    if request.param == "mosquitto-tls":
        monkeypatch.setenv("SSL_CERT_FILE", str(running.folder / "cert.pem"))
    await running.start()
    yield running
    running.kill()
