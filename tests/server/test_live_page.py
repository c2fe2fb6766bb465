"""`tbtlrr sort --open` as a real process: its guards, and the loop in Chromium."""

import http.client
import json
import re
import signal
import socket
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest

from pages import LABELS, ODD, card_names, chromium, name_card, tab, watched_page
from samples import need
from sorted_folder import add, folder_of, places, sort


@pytest.fixture
def served(serve):
    for kind in (0, 6, 7):
        add(kind, range(20), f"photos/{ODD}")
    sort("photos", "-k", "2")
    add(0, [20, 21])
    return serve()


def test_the_guards(served):
    process, url = served
    address = urlsplit(url)

    def request(path="", body=None, prefix=address.path, **headers):
        connection = http.client.HTTPConnection(address.netloc)
        given = {"Content-Type": "application/json"} | {
            k.replace("_", "-"): v for k, v in headers.items()
        }
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request("GET" if body is None else "POST", prefix + path, content, given)
        response = connection.getresponse()
        result = response.status, response.read()
        connection.close()
        return result

    fit = re.search(rb'"live":"(\w+)"', request()[1])[1].decode()
    listening = [c for c in psutil.Process(process.pid).net_connections() if c.status == "LISTEN"]
    assert [tuple(c.laddr) for c in listening] == [("127.0.0.1", address.port)]
    assert request(f"pictures/{fit}/61/large")[1].startswith(b"\x89PNG")

    move = {"fit": fit, "images": [0], "name": "intruder"}
    refused = {
        "no token": (403, request(prefix="/")),
        "wrong token": (403, request("move", move, prefix=f"{address.path[:-2]}%C3%A9/")),
        "no token for a picture": (403, request(f"pictures/{fit}/0/small", prefix="/")),
        "host": (403, request(Host=f"example.invalid:{address.port}")),
        "origin": (403, request("move", move, Origin="http://example.invalid")),
        "origin of another port": (403, request("move", move, Origin="http://127.0.0.1:1")),
        "form": (415, request("move", move, Content_Type="text/plain")),
        "large": (413, request("move", b"", Content_Length="9000000")),
        "endless": (411, request("move", b"0\r\n\r\n", Transfer_Encoding="chunked")),
        "not JSON": (400, request("move", b"[" * 10**5)),
        "another fit": (409, request("move", move | {"fit": "0"})),
        "no such image": (400, request("move", move | {"images": [-1]})),
        "no name": (400, request("move", move | {"name": " "})),
        "no count": (400, request("count", {"fit": fit, "count": 0})),
        "past the last": (404, request(f"pictures/{fit}/62/small")),
        "a path": (404, request(f"pictures/{fit}/../../.tbtlrr/state.sqlite")),
        "a name": (404, request(f"pictures/{fit}/0_1.png/small")),
    }
    assert {k: got[0] for k, (_, got) in refused.items()} == {k: v for k, (v, _) in refused.items()}
    assert b"intruder" not in request()[1]

    # A name is no path; and an answer outlasts a kill, because it is stored at once.
    assert (
        request("move", move | {"name": "../../out"}, Origin=f"http://{address.netloc}")[0] == 200
    )
    process.kill()
    process.wait()
    assert sort()["moved"] >= 1
    assert "_.._out" in places().values()


def test_the_loop_in_a_browser(served):
    process, url = served
    faults = []
    with chromium() as browser:
        page = watched_page(browser.new_context(), faults, (url, "data:"))

        def settle():
            page.wait_for_selector("#app[aria-busy=false]")

        page.goto(url)
        assert page.get_by_role("button", name="Save answers").is_hidden()
        tab(page, "New")
        assert page.locator(".tile").count() == 2
        assert (
            page.locator(".tile img").first.evaluate("i => i.decode().then(() => i.naturalWidth)")
            == 16
        )

        tab(page, "Questions")
        name_of, asked = dict(zip("067", LABELS, strict=True)), []
        for number in range(1, 9):
            page.get_by_text(f"Question {number},").wait_for()
            asked.append(page.locator("#question-file").text_content().rpartition("/")[2])
            page.keyboard.type(f"{name_of[asked[-1][0]]}\n")
        page.get_by_text("Question 9,").wait_for()
        assert len(set(asked)) == 8
        tab(page, "Clusters")
        page.reload()
        assert sorted(card_names(page)) == sorted(LABELS)
        assert page.locator("b").count() == 0

        name_card(page, card_names(page).index("=1+1"), "sixes")
        settle()
        assert "sixes" in card_names(page)
        page.get_by_role("button", name="Undo").click()
        settle()
        assert sorted(card_names(page)) == sorted(LABELS)

        tab(page, "Check")
        for _ in range(27):
            page.get_by_role("button", name="Yes").click()
        for _ in range(3):
            page.get_by_role("button", name="No", exact=True).click()
        assert re.findall(r"\d+%", page.locator("#check-title").text_content()) == [
            "90%",
            "74%",
            "97%",
        ]

        assert "=1+1" not in places().values()
        page.get_by_role("button", name="Update folders").click()
        page.get_by_text("0 new, 0 in a new group").wait_for()
        page.keyboard.press("Escape")
        folders = {"0": "__script__b_", "6": "=1+1", "7": "say _hi_; 😀, ok"}
        assert sum(folders[name[0]] == place for name, place in places().items()) >= 60
        assert all(places()[name] == folders[name[0]] for name in asked)

        # The file manager and the input are read again too.
        folder_of(6).rename("sorted/six")
        add(6, [20])
        page.get_by_role("button", name="Update folders").click()
        page.get_by_text("1 new, 0 in a new group, 0 moved").wait_for()
        with page.expect_navigation():
            page.keyboard.press("Escape")
        assert "six" in card_names(page)
        assert Path("sorted/six/6_20.png").exists()
        page.get_by_role("slider").fill("12")
        settle()
        assert set(card_names(page)) == {"six", LABELS[0], LABELS[2]}
        assert len(card_names(page)) > 3
        page.close()
    assert faults == []
    process.send_signal(signal.SIGINT)
    assert "Your answers are stored" in process.stdout.read()
    assert process.wait() == 0


def test_replies_are_sent_without_delay(monkeypatch):
    need(find_spec("uvicorn"), "uvicorn")
    from tbtlrr_native._app.server import serving

    monkeypatch.setattr(serving, "Routes", lambda *_: SimpleNamespace(all=[]))
    listening = serving.Server(None, str)._socket
    with listening, socket.create_connection(listening.getsockname()), listening.accept()[0] as own:
        assert own.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
