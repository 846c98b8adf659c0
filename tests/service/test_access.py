"""Each access rule, against a service on loopback. Other hosts' names appear only as text in headers."""

import http.client
import json
import shutil
from pathlib import Path

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from daq.errors import InputError
from daq.service.access import Access
from daq.service.refusals import Forbidden
from daq.service.scratch import safe_name
from tests.serving import served

pytestmark = pytest.mark.xdist_group("access")
OPERATOR, VIEWER = "operator-0123456789", "viewer-0123456789"
STORED = Path(__file__).parents[1] / "format_1"
RUN = json.loads((STORED / "run" / "run.json").read_text(encoding="utf-8"))["id"]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    home = tmp_path_factory.mktemp("access") / "recordings"
    shutil.copytree(STORED / "run", home / "kept")
    shutil.copytree(STORED / "interrupted", home.parent / "outside")
    with served(home, "--viewer-token", VIEWER, "--name", "bench.test", token=OPERATOR) as service:
        yield service


def ask(api, method, path, token, **more):
    headers = {"authorization": f"Bearer {token}" if token else "", **more.pop("headers", {})}
    return api.http.request(method, path, headers=headers, **more)


def routes(api):
    paths = api.http.get("/openapi.json").json()["paths"]
    return [(method.upper(), path) for path, own in paths.items() for method in own if path != "/api/session"]


def opens(api, token=OPERATOR, **more):
    try:
        headers = {"authorization": f"Bearer {token}"}
        with connect(
            f"ws{api.address[4:]}/api/live", additional_headers=headers, proxy=None, ping_interval=None, **more
        ) as socket:
            return "state" in json.loads(socket.recv(30))
    except InvalidStatus as error:
        assert error.response.status_code == 403
        return False


def test_any_address_but_loopback_needs_a_token(tenzo):
    assert Access().host == "127.0.0.1" and Access("::1").token is None
    for given in ({"host": "0.0.0.0"}, {"host": ""}, {"host": "bench.test"}, {"names": ("bench.test",)}):
        with pytest.raises(InputError, match="token is needed"):
            Access(**given)
    assert "token is needed" in tenzo.refusal("serve", "--viewer-token", VIEWER)
    assert "16 to 200" in tenzo.refusal("serve", "--token", "short")
    assert "must differ" in tenzo.refusal("serve", "--token", VIEWER, "--viewer-token", VIEWER)


def test_no_route_answers_without_the_token(api):
    assert len(found := routes(api)) > 35
    for token in (None, OPERATOR[:-1], OPERATOR + "x"):
        assert {ask(api, *route, token).status_code for route in [*found, ("GET", "/openapi.json")]} == {401}
    assert not opens(api, "wrong") and opens(api) and opens(api, VIEWER)
    assert ask(api, "GET", "/", None).is_success and ask(api, "GET", "/api/session", None).json()["role"] is None


def test_a_viewer_looks_and_computes_but_changes_nothing(api):
    allowed = {route for route in routes(api) if ask(api, *route, VIEWER).status_code != 403}
    computing = ["runs/{id}/analyses", "runs/{id}/exports", "reports", "theory/{model}", "theory/{model}/report"]
    assert allowed == {own for own in routes(api) if own[0] == "GET"} | {("POST", f"/api/{own}") for own in computing}
    before = sorted((api.home / "kept").iterdir())
    done = ask(api, "POST", f"/api/runs/{RUN}/analyses", VIEWER, json={"method": "summary", "save": True}).json()
    assert done["results"] and not done["saved"] and sorted((api.home / "kept").iterdir()) == before


def test_a_browser_signs_in_with_a_cookie_that_scripts_and_other_sites_cannot_use(api):
    with httpx.Client(base_url=api.address, trust_env=False) as browser:
        assert browser.post("/api/session", json={"token": "wrong"}).status_code == 401
        cookie = browser.post("/api/session", json={"token": VIEWER}).headers["set-cookie"].lower()
        assert "httponly" in cookie and "samesite=strict" in cookie
        assert browser.get("/api/runs").is_success and browser.delete("/api/station").status_code == 403
        browser.delete("/api/session")
        assert browser.get("/api/runs").status_code == 401


def test_the_host_is_checked(api):
    hosts = {"localhost:1": 200, "[::1]:1": 200, "BENCH.test": 200, "other.test": 403, "localhost.other.test": 403}
    hosts |= {"127.0.0.1.other.test": 403, "other.test@localhost": 403, "192.0.2.1": 403}
    assert {own: ask(api, "GET", "/", OPERATOR, headers={"host": own}).status_code for own in hosts} == hosts
    upgrade = {"connection": "upgrade", "upgrade": "websocket", "sec-websocket-version": "13"}
    upgrade |= {"sec-websocket-key": "AAAAAAAAAAAAAAAAAAAAAA==", "host": "other.test"}
    assert ask(api, "GET", "/api/live", OPERATOR, headers=upgrade).status_code == 403
    shared = Access("0.0.0.0", OPERATOR)
    assert shared.admit("GET", "/", {"host": "192.0.2.1:8350"}, {}) is None
    with pytest.raises(Forbidden):
        shared.admit("GET", "/", {"host": "other.test"}, {})


@pytest.mark.parametrize("origin", ["http://other.test", "null", "http://127.0.0.1:1", "http://127.0.0.1"])
def test_another_sites_page_cannot_drive_the_stand(api, origin):
    answer = ask(api, "POST", "/api/recording", OPERATOR, json={"stand": "hoist"}, headers={"origin": origin})
    assert answer.status_code == 403 and api("GET", "station")["serial"] == 0
    assert not opens(api, origin=origin) and opens(api, origin=api.address)


def test_another_site_can_link_to_the_first_page_only(api):
    foreign = {"sec-fetch-site": "cross-site"}
    assert ask(api, "GET", "/api/runs", OPERATOR, headers=foreign).status_code == 403
    page = ask(api, "GET", "/", OPERATOR, headers=foreign)
    assert page.is_success and "frame-ancestors 'none'" in page.headers["content-security-policy"]


def test_a_request_names_no_path(api):
    outside = api.home.parent / "outside"
    for name in ("../outside", str(outside), "kept", "kept/../../outside", "..\\outside", "\0"):
        assert "no run" in api("POST", "reports", {"runs": [name]}, 404)["detail"]
        api("GET", "calibrations", status=404, run=name)
    for path in ("api/runs/..%2Foutside", "api/runs/%2E%2E", "api/downloads/..%2F..%2Fkept", "static/%2E%2E/app.py"):
        assert api.http.get(f"/{path}").status_code == 404
    calibration = next((STORED / "calibrations").iterdir())
    api("POST", f"runs/{RUN}/recalibration", {"calibration": str(calibration)}, 404)
    api("DELETE", f"runs/{RUN}/analyses/run", status=404)
    assert api.upload("../../../escaped.csv", b"1")["name"] == "escaped.csv"
    assert all(".cache" in own.parts for own in api.home.parent.rglob("escaped.csv"))
    assert [safe_name(own) for own in ("C:\\x\\CON.txt", "..", "a\r\nb", "Опыт 1.csv")] == [
        "_CON.txt",
        "_",
        "a__b",
        "Опыт 1.csv",
    ]


def test_a_request_names_no_stand_file_and_no_device(api):
    own = str(STORED / "stand.toml")
    for name in (own, "hardware/hoist", "../stand"):
        for path in ("recording", "station/check", f"runs/{RUN}/analyses", "theory/hoist"):
            assert "offers no stand" in api("POST", path, {"stand": name}, 404)["detail"]
    for key in ("devices.bridge.driver", "parameters.rate", "rate", "port", "emulation.seed", "channels.x.formula"):
        assert "no parameter" in api("POST", "recording", {"stand": "hoist", "parameters": {key: "1"}}, 400)["detail"]
    assert "unknown key" in api("POST", f"runs/{RUN}/analyses", {"settings": {"devices.bridge.rate": 1}}, 400)["detail"]
    for key in ("out", "devices", "calibration"):
        api("POST", "recording", {"stand": "hoist", key: "x"}, 422)
    assert api("GET", "station")["serial"] == 0


def test_bodies_and_uploads_have_limits(api):
    assert "1 MiB" in api.http.post("/api/recording", content=iter([b" " * 2**19] * 3)).json()["detail"]
    connection = http.client.HTTPConnection(api.address[7:])
    promised = {
        "authorization": f"Bearer {OPERATOR}",
        "content-length": str(api("GET", "session")["largest_upload"] + 1),
    }
    connection.request("POST", "/api/uploads?name=big.csv", headers=promised)
    answer = connection.getresponse()
    assert answer.status == 413 and b"2048 MiB" in answer.read()
    connection.close()


def test_an_upload_of_unstated_length_stops_at_the_limit(monkeypatch, tmp_path):
    from daq.service.server import serving

    monkeypatch.setattr("daq.formats.registry.LARGEST_FILE", 1000)
    with serving(tmp_path, Access()) as own:
        answer = httpx.post(f"{own.address}/api/uploads?name=big.csv", content=iter([b"1" * 600] * 2), trust_env=False)
        assert answer.status_code == 413 and not list(tmp_path.rglob("big.csv"))
