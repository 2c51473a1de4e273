"""Downloads from a stand-in for PhysioNet, which each test starts on the loopback address."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from wfdb.io import download

from scanner.cli.main import main
from scanner.core.errors import Cancelled, ScannerError
from scanner.ingest.reader import open_recording
from scanner.ingest.wfdb import fetch as fetching
from scanner.ingest.wfdb.fetch import fetch
from tests.ingest.writers import assert_signal, write_wfdb

ROOT = "/files/mitdb/1.0.0"


@pytest.fixture
def site(tmp_path, monkeypatch):
    """What the server answers for each path: bytes, a status, or an event to wait for."""
    header = write_wfdb(tmp_path, name="208")
    pages = {
        "/content/mitdb": b"<p>Published: 2005. Version: 1.0.0</p>",
        f"{ROOT}/208.hea": header.read_bytes(),
        f"{ROOT}/208.dat": header.with_suffix(".dat").read_bytes(),
        f"{ROOT}/208.atr": b"\x0a\x04\0\0",
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            page = pages.get(self.path.rstrip("/"), 404)
            if isinstance(page, threading.Event):
                page.wait(10)
                return
            status, body = (page, b"") if isinstance(page, int) else (200, page)
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body * (self.command == "GET"))

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download.config, "db_index_url", f"{address}/files/")
        monkeypatch.setattr(download, "PN_CONTENT_URL", f"{address}/content/")
        yield pages
        server.shutdown()


@pytest.mark.parametrize("chunk_bytes", [1 << 20, 1000])
def test_the_command_fetches_a_record_with_its_annotations(site, tmp_path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(fetching, "_CHUNK_BYTES", chunk_bytes)
    assert main(["fetch", "mitdb/208", "--out", str(tmp_path / "db")]) == 0
    assert sorted(file.name for file in (tmp_path / "db").iterdir()) == ["208.atr", "208.dat", "208.hea"]
    assert_signal(open_recording(tmp_path / "db" / "208"))


@pytest.mark.parametrize(
    ("page", "cause"), [(404, "has no record mitdb/208"), (403, "refused access"), (500, "error 500")]
)
def test_a_failure_leaves_nothing(site, tmp_path, page, cause):
    site[f"{ROOT}/208.dat"] = page
    with pytest.raises(ScannerError, match=cause):
        fetch("mitdb/208", tmp_path / "db")
    assert not list((tmp_path / "db").iterdir())


def test_cancelling_leaves_nothing(site, tmp_path):
    def cancel(fraction, _):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        fetch("mitdb/208", tmp_path / "db", cancel)
    assert not list((tmp_path / "db").iterdir())


def test_a_silent_server_is_given_up(site, tmp_path, monkeypatch):
    monkeypatch.setattr(fetching, "STALL_S", 0.2)
    site[f"{ROOT}/208.hea"] = release = threading.Event()
    with pytest.raises(ScannerError, match="has not answered"):
        fetch("mitdb/208", tmp_path / "db")
    site[f"{ROOT}/208.hea"] = 404
    release.set()


def test_a_different_file_of_the_same_name_is_kept(site, tmp_path):
    (tmp_path / "208.atr").write_bytes(b"mine")
    with pytest.raises(ScannerError, match="already holds a different 208.atr"):
        fetch("mitdb/208", tmp_path)
    assert (tmp_path / "208.atr").read_bytes() == b"mine"


def test_names_cannot_leave_the_folder(site, tmp_path):
    with pytest.raises(ScannerError, match="not a PhysioNet record"):
        fetch("mitdb/../208", tmp_path / "db")
    site[f"{ROOT}/208.hea"] = b"208 1 250\n../208.dat 16\n"
    with pytest.raises(ScannerError, match="outside its folder"):
        fetch("mitdb/208", tmp_path / "db")
