"""A fleet from a feed, against servers of the test's own on loopback."""

import json
import logging
import ssl
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pandas as pd
import pytest

import fleetshift
from fleetshift.cli.app import main
from fleetshift.inputs.gbfs import fetching
from fleetshift.inputs.gbfs.live import fetch_feed
from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings
from fleetshift.workspace.folder import Workspace
from fleetshift.workspace.setup import Setup
from tests.inputs.feeds import CAR, vehicle
from tests.inputs.samples import read, trips

KEY = "s3cret/key+42"
WEIKL = Settings().changed(planning={"method": "weikl"})


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(f"{self.path} {self.headers}")
        answers = self.server.answers.get(self.path.partition("?")[0], [404])
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        with suppress(OSError):
            if callable(answer):
                answer(self)
            elif isinstance(answer, int):
                self.reply(answer)
            else:
                self.reply(200, json.dumps(answer).encode())

    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, which are not waited for."""
    taken = []
    monkeypatch.setattr(fetching, "sleep", taken.append)
    return taken


@pytest.fixture
def serve(pauses, monkeypatch):
    """Starts a feed with one electric car at 10%. Each path has a list of answers, whose last one repeats."""
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(ssl.SSLContext, "load_verify_locations", lambda *_, **__: None)  # Slow, and unused.
    for name in (fetching.KEY_VARIABLE, fetching.HEADER_VARIABLE, fetching.PARAMETER_VARIABLE):
        monkeypatch.delenv(name, raising=False)

    def start(version="3.0", updated=None):
        server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.root, server.requests, server.ended = f"http://127.0.0.1:{server.server_port}", [], Event()
        server.address, updated = f"{server.root}/start", updated or pd.Timestamp.now("UTC")
        car, old = vehicle("007", current_range_meters=40_000), version == "2.3"
        names = {"free_bike_status" if old else "vehicle_status": "cars", "vehicle_types": "types"}
        feeds = {"feeds": [{"name": name, "url": f"{server.root}/{path}"} for name, path in names.items()]}
        cars = {"bikes": [{"bike_id": car.pop("vehicle_id"), **car}]} if old else {"vehicles": [car]}
        header = {
            "last_updated": int(updated.timestamp()) if old else updated.isoformat(),
            "version": version,
        }
        data = {"/start": {"de": feeds} if old else feeds, "/cars": cars, "/types": {"vehicle_types": [CAR]}}
        server.answers = {path: [header | {"data": body}] for path, body in data.items()}
        Thread(target=server.serve_forever, args=(0.005,)).start()
        stack.callback(server.shutdown)
        stack.callback(server.ended.set)
        return server

    with ExitStack() as stack:
        yield start


@pytest.fixture
def bookings(tmp_path):
    trips().to_csv(tmp_path / "bookings.csv", index=False)
    return tmp_path / "bookings.csv"


def failure(server):
    with pytest.raises(InputError) as caught:
        fetch_feed(server.address)
    return str(caught.value)


def hang(handler):
    handler.server.ended.wait()


def trickle(handler):
    handler.reply(200, Content_Length=10**6)
    while not handler.server.ended.wait(0.01):
        handler.wfile.write(b" ")


@pytest.mark.parametrize("version", ["2.3", "3.0"])
def test_a_feed_is_found_from_its_address(serve, bookings, version):
    inputs = fleetshift.inspect(fleetshift.Files(bookings, fleet=serve(version).address))
    assert inputs.fleet.cars[["vehicle_id", "electric", "level"]].to_numpy().tolist() == [["007", True, 10]]
    assert "stale" not in " ".join(inputs.notes)


def test_the_command_takes_an_address(serve, bookings, capsys):
    server = serve()
    for answers, code in ((server.answers["/cars"], 0), ([500], 2)):
        server.answers["/cars"] = answers
        with pytest.raises(SystemExit) as ended:
            main(["inspect", str(bookings), "--fleet", server.address, "--json"])
        assert ended.value.code == code
    printed = capsys.readouterr()
    assert json.loads(printed.out)["fleet"] == 1 and "500" in printed.err


@pytest.mark.parametrize(
    ("answer", "cause", "waited"),
    [
        (401, "401 (Unauthorized) for vehicle_status. Set FLEETSHIFT_FEED_KEY", []),
        (404, "404 (Not Found) for vehicle_status", []),
        (429, "429 (Too Many Requests)", [1, 4]),
        (lambda handler: handler.reply(429, Retry_After=20), "429", [20, 20]),
        (lambda handler: handler.reply(429, Retry_After=3600), "429", []),
        (500, "500 (Internal Server Error)", [1, 4]),
        (lambda handler: handler.reply(200, b'{"data": {', Content_Length=99), "broke off", [1, 4]),
        (lambda handler: handler.reply(200, b'{"data": {"vehicles": ['), "cut off or no JSON", [1, 4]),
        (lambda handler: handler.reply(200, b" " * 5000), "sent over", []),
        (lambda handler: handler.reply(302, Location="/cars"), "over 5 times", []),
        ({"data": {}}, "no list of vehicles", []),
    ],
)
def test_a_failure_is_named_and_only_a_passing_one_is_tried_again(
    serve, pauses, monkeypatch, answer, cause, waited
):
    monkeypatch.setattr(fetching, "MAX_BYTES", 4000)
    server = serve()
    server.answers["/cars"] = [answer]
    assert cause in failure(server) and pauses == waited


@pytest.mark.parametrize(("answer", "limit"), [(hang, "SILENCE_SECONDS"), (trickle, "ATTEMPT_SECONDS")])
def test_a_feed_that_hangs_or_trickles_is_given_up(serve, monkeypatch, answer, limit):
    monkeypatch.setattr(fetching, limit, 0.05)
    server = serve()
    server.answers["/start"] = [answer]
    assert "did not answer in time" in failure(server)


def test_a_feed_may_recover_and_lack_an_optional_file_but_not_fail_on_it(serve, pauses):
    server = serve()
    server.answers |= {"/cars": [503, *server.answers["/cars"]], "/types": [404, 500]}
    assert len(read(fleet=fetch_feed(server.address)).fleet) == 1 and pauses == [1]
    assert "for vehicle_types" in failure(server)


def test_a_feed_without_vehicles_is_no_empty_city(serve, bookings):
    server = serve()
    server.answers["/cars"][0]["data"]["vehicles"] = []
    with pytest.raises(InputError, match="lists no vehicles"):
        fleetshift.plan(fleetshift.Files(bookings, fleet=server.address))


def test_a_stale_feed_makes_no_plan_unless_it_is_of_that_night(serve, bookings):
    files = fleetshift.Files(bookings, fleet=serve(updated=pd.Timestamp("2025-03-12 21:55+01:00")).address)
    with pytest.raises(InputError, match="stale: it was last updated on 12 March 2025 at 21:55"):
        fleetshift.plan(files, WEIKL, at="2025-03-13T22:00")
    assert "stale" in fleetshift.inspect(files).notes[-1]
    assert fleetshift.plan(files, WEIKL, at="2025-03-12T22:00").cars == 1


@pytest.mark.parametrize(
    ("variable", "name", "sent"),
    [
        (fetching.HEADER_VARIABLE, "", f"Authorization: Bearer {KEY}"),
        (fetching.HEADER_VARIABLE, "X-Api-Key", f"X-Api-Key: {KEY}"),
        (fetching.PARAMETER_VARIABLE, "token", "?token=s3cret%2Fkey%2B42"),
    ],
)
def test_the_key_goes_to_the_feeds_host_and_nowhere_else(serve, monkeypatch, caplog, variable, name, sent):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv(fetching.KEY_VARIABLE, KEY)
    monkeypatch.setenv(variable, name)
    home, other = serve(), serve()
    home.answers["/start"][0]["data"]["feeds"][1]["url"] = f"{other.root}/types"
    home.answers["/cars"] = [lambda handler: handler.reply(302, Location=other.root + handler.path)]
    other.answers["/cars"][0]["data"]["vehicles"][0]["rental_uris"] = {"web": f"app?token={KEY}"}
    snapshot = fetch_feed(home.address)
    assert [sent in request for request in home.requests] == [True, True] and len(other.requests) == 2
    home.answers["/start"] = [401]
    told = [failure(home), caplog.text, *other.requests, snapshot.name, snapshot.data.decode("latin1")]
    assert "HTTP Request" in caplog.text and not any("s3cret" in text for text in told)


def test_the_dashboards_way_in_fetches_nothing(serve, bookings):
    server = serve()
    with pytest.raises(InputError, match="There is no file"):
        Setup.from_sources({"bookings": bookings, "fleet": server.address}, Settings())
    assert server.requests == []


def test_a_workspace_keeps_the_address_and_each_plan_fetches_afresh(serve, bookings, tmp_path, monkeypatch):
    def cars(fleet=None):
        return fleetshift.plan(fleetshift.Files(fleet=fleet), workspace=folder, at="2025-03-12T22:00").cars

    monkeypatch.setenv(fetching.KEY_VARIABLE, KEY)
    server, folder = serve(), tmp_path / "town"
    fleetshift.add(fleetshift.Files(bookings, fleet=server.address), WEIKL, workspace=folder)
    Workspace(folder).save(*Workspace(folder).open())
    server.answers["/cars"][0]["data"]["vehicles"].append(vehicle("008"))
    assert cars() == 2
    server.answers["/cars"] = [401]
    with pytest.raises(InputError, match=r"401.*or none"):
        cars()
    assert cars("none") == fleetshift.plan(bookings, WEIKL, at="2025-03-12T22:00").cars != 1
    assert not any(KEY.encode() in path.read_bytes() for path in folder.rglob("*") if path.is_file())
    assert fleetshift.add(fleetshift.Files(fleet="none"), workspace=folder).fleet is None
    assert (Workspace(folder).contents().feed, Workspace(folder).contents().format) == (None, 1)


@pytest.mark.parametrize(("part", "secret"), [("/start", "/start?k=hidden"), ("//", "//me:hidden@")])
def test_an_address_that_may_hold_a_key_is_not_saved(serve, bookings, tmp_path, part, secret):
    files = fleetshift.Files(bookings, fleet=serve().address.replace(part, secret))
    assert "may hold a key" in fleetshift.add(files, workspace=tmp_path).notes[-1]
    assert "hidden" not in (tmp_path / "workspace.json").read_text()
