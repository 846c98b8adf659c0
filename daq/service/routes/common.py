"""What routes ask for."""

from typing import Annotated, Any

from fastapi import Depends, Path, Query
from pydantic import BaseModel
from starlette.requests import HTTPConnection

from daq.language import Language
from daq.service.context import Service
from daq.service.wording import localised


async def _service(connection: HTTPConnection) -> Service:
    service: Service = connection.app.state.service
    return service


class _Wording:
    """Puts a document's messages into the language that is asked for."""

    def __init__(self, language: Annotated[Language, Query(description="Of the messages and labels.")] = "en") -> None:
        self.language = language

    def __call__(self, document: Any) -> Any:
        return localised(_plain(document), self.language)


def _plain(document: Any) -> Any:
    if isinstance(document, list):
        return list(map(_plain, document))
    return document.model_dump() if isinstance(document, BaseModel) else document


Served = Annotated[Service, Depends(_service)]
Worded = Annotated[_Wording, Depends()]
RunKey = Annotated[str, Path(alias="id", max_length=300, description="A run's id.")]
Key = Annotated[str, Path(max_length=300)]
