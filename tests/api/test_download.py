"""Against a server on loopback that answers as BioModels documents."""

import hashlib
import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from sbmlmicro import InputError, LimitError, download, export, run
from sbmlmicro.base import cache, limits
from tests.cli.program import program
from tests.models import model

ID, FILES = "MODEL1803120002", "/model/files/MODEL1803120002?format=json"
MAIN = "/model/download/MODEL1803120002?filename=..%2FExample%201.xml"
SBML = export(model()).to_bytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.pages.get(self.path, 404)
        if callable(answer):
            answer(self)
        elif isinstance(answer, int):
            self.send_error(answer)
        else:
            self.begin(len(answer))
            self.wfile.write(answer)

    def begin(self, length, code=200, **headers):
        self.send_response(code)
        for name, value in ({"Content-Length": length} | headers).items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    listing = {"main": [{"name": "../Example 1.xml"}], "additional": [{"name": "a.csv"}]}
    server.pages = {FILES: json.dumps(listing).encode(), MAIN: SBML}
    server.asked, server.over = [], threading.Event()
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.over.set()
    server.shutdown()
    server.server_close()


def test_the_main_file_is_fetched_once_and_runs(site, capsys):
    assert program(capsys, "download", ID.lower(), "--server", site.url)[0] == 0
    assert run(f"{ID}.xml").where(time=0, measure="Alive")["mean"] == 10
    assert download(ID, "again.xml", server=site.url).read_bytes() == SBML
    assert site.asked == [FILES, MAIN]


def test_the_cache_gives_way_to_refresh_and_to_damage(site, own_cache):
    download(ID, "m.xml", server=site.url)
    site.pages[MAIN] = b"<sbml/>"
    assert download(ID, "m.xml", server=site.url, refresh=True).read_bytes() == b"<sbml/>"
    for path in (own_cache / "biomodels").iterdir():
        path.write_bytes(path.read_bytes()[:-1])
    assert download(ID, "m.xml", server=site.url).read_bytes() == b"<sbml/>"
    assert len(site.asked) == 6


def test_an_archive_comes_through_a_redirect_and_any_file_by_name(site):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("m.xml", SBML)
    site.pages |= {
        f"/model/download/{ID}": lambda handler: handler.begin(0, 302, Location="/moved"),
        "/moved": data.getvalue(),
        f"/model/download/{ID}?filename=a.csv": b"a\n1\n",
    }
    assert download(ID, "m.omex", server=site.url).read_bytes() == data.getvalue()
    assert download(ID, file="a.csv", server=site.url) == Path(f"{ID}.csv")
    with pytest.raises(InputError, match=r"did you mean `a\.csv`"):
        download(ID, file="b.csv", server=site.url)


def test_a_users_own_file_is_not_replaced(site):
    Path(f"{ID}.xml").write_text("edited")
    with pytest.raises(InputError, match="here already"):
        download(ID, server=site.url)
    assert Path(f"{ID}.xml").read_text() == "edited"


def trickle(handler):
    handler.begin(10_000)
    while not handler.server.over.wait(0.05):
        try:
            handler.wfile.write(b" ")
        except OSError:
            return


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("page", "answer", "message"),
    [
        (FILES, 404, "no such public entry"),
        (FILES, b"<html>", "not a list of files"),
        (FILES, b'{"main": []}', "0 main files"),
        (MAIN, b"BIG_FILE", "too large for BioModels"),
        (MAIN, 503, "try again in a few minutes"),
        (MAIN, 500, "HTTP 500"),
        (MAIN, b"<!DOCTYPE html><p>Sign in", "not the file"),
        (MAIN, lambda handler: (handler.begin(99), handler.wfile.write(b"<sbml")), "broke off"),
        (MAIN, lambda handler: None, "cannot fetch"),
        (MAIN, lambda handler: handler.server.over.wait(), "within 1 s"),
        (MAIN, trickle, "within 1 s"),
    ],
)
def test_a_bad_answer_is_reported_and_not_kept(site, page, answer, message):
    good, site.pages[page] = site.pages[page], answer
    with pytest.raises(InputError, match=message):
        download(ID, "m.xml", server=site.url, timeout=1 if "within" in message else 60)
    assert not Path("m.xml").exists()
    site.pages[page] = good
    assert download(ID, server=site.url, refresh="main files" in message).read_bytes() == SBML


def listing_of(data, *keys):
    known = {"fileSize": str(len(data)), "md5sum": hashlib.md5(data).hexdigest()}
    entry = {"name": "../Example 1.xml"} | {key: known[key] for key in keys}
    return json.dumps({"main": [entry]}).encode()


@pytest.mark.parametrize(
    ("key", "sent", "message"),
    [("fileSize", SBML[:-1], "lists the file with"), ("md5sum", SBML.swapcase(), "MD5")],
    ids=["size", "checksum"],
)
def test_a_file_must_be_the_one_that_is_listed(site, key, sent, message):
    site.pages = {FILES: listing_of(SBML, key), MAIN: sent}
    with pytest.raises(InputError, match=message):
        download(ID, server=site.url)
    assert not list(Path().iterdir())
    site.pages[MAIN] = SBML
    assert download(ID, server=site.url).read_bytes() == SBML


def test_a_placeholder_that_an_earlier_release_cached_is_fetched_again(site):
    cache.keep("biomodels", site.url + MAIN, b"BIG_FILE")
    assert download(ID, server=site.url).read_bytes() == SBML


@pytest.mark.parametrize(
    ("answer", "code"),
    [
        (b"<html>The archive is being generated.</html>", "download-not-ready"),
        (lambda handler: handler.begin(0, 202), "download-not-ready"),
        (b"BIG_FILE\n", "download-too-large"),
    ],
)
def test_an_archive_that_does_not_come_says_what_to_do(site, answer, code):
    site.pages[f"/model/download/{ID}"] = answer
    with pytest.raises(InputError) as raised:
        download(ID, "m.omex", server=site.url)
    assert (raised.value.code, list(Path().iterdir())) == (code, [])
    assert ("try again" in raised.value.hint) == (code == "download-not-ready")


def test_a_file_past_the_limit_is_refused(site, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(LimitError):
        download(ID, server=site.url)


@pytest.mark.parametrize("id", ["MODEL123", f"{ID}/../x", ""])
def test_an_id_is_checked_before_anything_is_asked(site, id):
    with pytest.raises(InputError, match="not a BioModels id"):
        download(id, server=site.url)
    assert site.asked == []
