"""The FastAPI application: routes, pages, and errors as answers."""

import logging
import mimetypes
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from analysis.results import AnalysisError
from daq.errors import InputError, StorageError
from daq.failures import Failure, Fault, explained
from daq.service.context import Service
from daq.service.guard import Guard, problem
from daq.service.refusals import Refusal
from daq.service.routes import analyses, files, live, runs, session, station
from daq.service.schemas.base import Problem
from daq.validation import dotted

STATIC = Path(__file__).parent / "static"
FAILED, FAULT = 424, 500
PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": meaning}
    for status, meaning in {
        400: "The input cannot be used, or allows no honest answer",
        401: "A token is needed",
        403: "Not from this site, or not with this token",
        404: "There is no such thing",
        409: "The stand is in use, or the work was cancelled",
        413: "Over a limit of size",
        422: "The request does not fit the schema",
        FAILED: "A device, the disk or a stored file failed",
        429: "Too much work is waiting",
    }.items()
}


def create_app(service: Service) -> FastAPI:
    # The interactive docs would load their scripts from the internet.
    app = FastAPI(title="Tenzo", version=version("tenzo"), docs_url=None, redoc_url=None, redirect_slashes=False)
    app.state.service = service
    for module in (runs, analyses, files, station, live, session):
        app.include_router(module.router, prefix="/api", responses=PROBLEMS)
    # Windows takes the types from its registry, where they are often wrong.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/static", StaticFiles(directory=STATIC))
    app.get("/", include_in_schema=False)(lambda: FileResponse(STATIC / "index.html"))
    for kind in (InputError, AnalysisError, StorageError, Failure, Fault, OSError, Exception):
        app.add_exception_handler(kind, _refuse)
    for fault in (RequestValidationError, HTTPException, ClientDisconnect):
        app.add_exception_handler(fault, _malformed)
    app.add_middleware(Guard, access=service.access)
    return app


async def _refuse(request: Request, error: Exception) -> Response:
    told = explained(error)
    if isinstance(told, Fault):
        logging.getLogger("uvicorn.error").error("%s %s: %s", request.method, request.url.path, told)
    status = 400 if isinstance(told, InputError) else FAILED if isinstance(told, Failure) else FAULT
    return problem(request, error.status if isinstance(error, Refusal) else status, str(told))


async def _malformed(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return problem(request, error.status_code, error.detail, error.headers)
    first: Any = (
        error.errors()[0] if isinstance(error, RequestValidationError) else {"loc": (), "msg": "It was cut short"}
    )
    return problem(request, 422, f"{dotted(first['loc'][1:])[:200] or 'The request'}: {first['msg']}.")
