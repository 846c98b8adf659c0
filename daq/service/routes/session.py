"""Signing in, and the work that is going on."""

from importlib.metadata import version

from fastapi import APIRouter, Request, Response

from daq.formats.registry import LARGEST_FILE
from daq.service.access import cookie_name
from daq.service.refusals import Unauthorised
from daq.service.routes.common import Served
from daq.service.schemas.base import Job, Session, SignIn

router = APIRouter(tags=["service"])
KEPT_SECONDS = 30 * 86400


def _session(service: Served, role: str | None) -> Session:
    return Session(
        role=role, protected=bool(service.access.token), version=version("tenzo"), largest_upload=LARGEST_FILE
    )


@router.get("/session")
def session(service: Served, request: Request) -> Session:
    """The caller's role."""
    return _session(service, request.state.role)


@router.post("/session")
def sign_in(given: SignIn, service: Served, request: Request, response: Response) -> Session:
    """Keeps a token in a cookie, for a browser. A program sends `Authorization: Bearer TOKEN` instead."""
    if (role := service.access.role_of(given.token)) is None:
        raise Unauthorised("That token is not known.")
    if service.access.token:
        response.set_cookie(cookie_name(request.headers), given.token, KEPT_SECONDS, httponly=True, samesite="strict")
    return _session(service, role)


@router.delete("/session", status_code=204)
def sign_out(request: Request, response: Response) -> None:
    response.delete_cookie(cookie_name(request.headers))


@router.get("/jobs")
def jobs(service: Served) -> list[Job]:
    """The requests that are being worked on, with their progress."""
    return service.jobs.listed()


@router.delete("/jobs/{number}", status_code=204)
def cancel_job(number: int, service: Served) -> None:
    """Its request ends with 409. No run is left half changed."""
    service.jobs.cancel(number)
