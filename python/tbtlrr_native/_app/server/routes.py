"""The live page's routes. Images are named by their number in one fit, never by a path."""

import json
import re
import secrets
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from ..._estimators import scaling_of
from ..._io import encoded, plain_name
from ..collection import (
    Changes,
    Collection,
    Editor,
    Grid,
    Standing,
    doubtful_grid,
    most_like,
    next_question,
    suspect_grid,
)
from ..report import page_of_collection, standing_payload, thumbnails

_SIDES = {"small": 256, "large": 1280}
_LONGEST_NAME = 200
_MOST_FOUND = 96
_Body = dict[str, Any]


class Routes:
    def __init__(self, collection: Collection, describe: Callable[[Changes], str]) -> None:
        """`describe` puts an update of the folders into words."""
        self._collection, self._describe = collection, describe
        self._editor, self._lock = Editor(collection), threading.Lock()
        self._actions: dict[str, Callable[[_Body], _Body]] = {
            "answer": self._answer,
            "move": self._move,
            "name": self._name,
            "confirm": self._confirm,
            "doubtful": self._doubtful,
            "suspects": self._suspects,
            "count": self._count,
            "not-a-copy": self._not_a_copy,
            "question": self._question,
            "describe": self._described,
            "undo": self._undo,
            "update": self._update,
        }
        self._start_fit()
        self.all = [
            Route("/", self._page),
            Route("/pictures/{fit}/{image:int}/{size}", self._picture),
            Route("/{action}", self._action, methods=["POST"]),
        ]

    def _start_fit(self) -> None:
        self._sorter, self._fit = self._collection.sorter, secrets.token_hex(4)
        self._images = self._sorter.images().images
        self._document = page_of_collection(self._collection, live=self._fit)

    def _standing(self) -> _Body:
        sent = standing_payload(self._collection, self._sorter.standing())
        return sent | {"waiting": len(self._collection.waiting()), "canUndo": self._editor.can_undo}

    def _page(self, _: Request) -> Response:
        with self._lock:
            return HTMLResponse(self._document.html(self._standing()))

    def _picture(self, request: Request) -> Response:
        fit, image, size = (request.path_params[name] for name in ("fit", "image", "size"))
        if fit != self._fit or image >= len(self._images) or size not in _SIDES:
            raise HTTPException(404)
        scaling = scaling_of(self._sorter.model)
        try:
            (picture,) = thumbnails(self._images, np.array([image]), scaling, _SIDES[size], 1)
        except ValueError:  # Its file has gone.
            raise HTTPException(404) from None
        kind = "png" if max(picture.size) < 100 else "jpeg"
        headers = {"Cache-Control": "private, max-age=86400"}
        return Response(encoded(picture, kind, quality=85), 200, headers, f"image/{kind}")

    async def _action(self, request: Request) -> Response:
        action = self._actions.get(request.path_params["action"])
        if action is None:
            raise HTTPException(404)
        try:
            body = await request.json()
        except (ValueError, RecursionError):
            raise HTTPException(400, "the body is not JSON") from None
        reply = await run_in_threadpool(self._carry_out, action, body)
        return Response(json.dumps(reply), media_type="application/json")

    def _carry_out(self, action: Callable[[_Body], _Body], body: Any) -> _Body:
        with self._lock:
            if not isinstance(body, dict) or body.get("fit") != self._fit:
                raise HTTPException(409, "the collection has changed. Reload this page")
            try:
                return action(body)
            except (ValueError, OSError, MemoryError) as error:
                text = str(error).encode(errors="backslashreplace").decode()
                raise HTTPException(400 if isinstance(error, ValueError) else 500, text) from None

    def _answer(self, body: _Body) -> _Body:
        followed = self._editor.answer(self._images_in(body), _name_in(body))
        return {"followed": followed, "standing": self._standing()}

    def _move(self, body: _Body) -> _Body:
        return self._confirm(body | {"names": [body.get("name")] * len(self._images_in(body))})

    def _confirm(self, body: _Body) -> _Body:
        images, names = self._images_in(body), body.get("names")
        if not isinstance(names, list) or len(names) != len(images):
            raise ValueError("names must list one for each image")
        followed = self._editor.move(images, [_name_in({"name": name}) for name in names])
        return {"followed": followed, "standing": self._standing()}

    def _doubtful(self, body: _Body) -> _Body:
        """Of the class that has the title, or else of the most doubtful one."""
        now = self._sorter.standing(guesses=True)
        titles = [folder.title for folder in now.folders]
        label = titles.index(body["title"]) if body.get("title") in titles else None
        return self._sent(doubtful_grid(now, label, self._seen_in(body)), now)

    def _suspects(self, body: _Body) -> _Body:
        now = self._sorter.standing()
        return self._sent(suspect_grid(now, self._seen_in(body)), now)

    def _sent(self, grid: Grid, now: Standing) -> _Body:
        folders = map(self._collection.state.folders.get, grid.suggested)
        own = [now.folders[label].title for label in now.labels[grid.images]]
        return {"images": grid.images, "own": own, "suggested": [f and f.title for f in folders]}

    def _seen_in(self, body: _Body) -> list[int]:
        return self._images_in(body) if body.get("images") else []

    def _name(self, body: _Body) -> _Body:
        self._editor.name(self._images_in(body), None if body.get("name") == "" else _name_in(body))
        return {"standing": self._standing()}

    def _count(self, body: _Body) -> _Body:
        if type(count := body.get("count")) is not int:
            raise ValueError("count must be a whole number")
        self._editor.regroup(count)
        return {"standing": self._standing()}

    def _not_a_copy(self, body: _Body) -> _Body:
        self._editor.not_a_copy(self._images_in(body))
        self._start_fit()  # The sets of near-copies are part of the page itself.
        return {}

    def _question(self, body: _Body) -> _Body:
        asked = self._seen_in(body)
        return {"image": next_question(self._sorter.standing(), asked)}

    def _described(self, body: _Body) -> _Body:
        threads = self._collection.options.request.threads
        found = most_like(self._sorter.model, _name_in(body), threads)
        return {"images": found[:_MOST_FOUND].tolist()}

    def _undo(self, _: _Body) -> _Body:
        self._editor.undo()
        return {"standing": self._standing()}

    def _update(self, _: _Body) -> _Body:
        try:
            summary = self._describe(self._editor.update_folders())
        finally:  # Even an update that failed may have fitted other pictures.
            if is_refitted := self._collection.sorter is not self._sorter:
                self._start_fit()
        self._images = self._sorter.images().images  # A copy that stands in may have moved.
        return {"summary": summary, "standing": None if is_refitted else self._standing()}

    def _images_in(self, body: _Body) -> list[int]:
        images, count = body.get("images"), len(self._images)
        is_list = isinstance(images, list) and len(images) > 0
        if not (
            is_list and all(type(image) is int and 0 <= image < count for image in body["images"])
        ):
            raise ValueError(f"images must list numbers from 0 to {count - 1}")
        return list(body["images"])


def _name_in(body: _Body) -> str:
    name = body.get("name")
    if not isinstance(name, str) or re.search("[\0-\x1f\ud800-\udfff]", name):
        raise ValueError("a name must be text on one line")
    if not 0 < len(name := plain_name(name)) <= _LONGEST_NAME:
        raise ValueError(f"a name must have from 1 to {_LONGEST_NAME} characters")
    return name
