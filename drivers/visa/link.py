"""A SCPI connection that never gives one query the answer to another."""

import re
import threading
from contextlib import suppress
from typing import Annotated, Any, Literal

import pyvisa
from pydantic import Field
from pyvisa.constants import ControlFlow, Parity, StatusCode, StopBits

from drivers.device import DeviceError, DeviceLost
from drivers.setup import Options

# One printable ASCII line.
Command = Annotated[str, Field(pattern="^[ -~]{1,500}$")]
NUMBER = r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?"
# A magnitude from here up is SCPI's way of saying that there is no reading.
NO_READING = 9.9e37
LONGEST_REPLY = 2**20
MOST_ERRORS = 30
# Not all that Python calls white space: a garbled digit or sign can be one of those.
BLANKS = " \t\r\n"
LINE_ENDS = {"LF": "\n", "CRLF": "\r\n", "CR": "\r"}
_MANAGER = threading.Lock()


class LinkOptions(Options):
    resource: str = Field(pattern="^[ -~]{1,200}$", description='such as "TCPIP::127.0.0.1::5025::SOCKET"')
    library: Literal["auto", "py", "ivi"] = Field("auto", description="ivi is a vendor's VISA; py needs none")
    timeout: Annotated[float, "s"] = Field(2.0, ge=0.05, le=60, description="wait for an answer")
    line_end: Literal["LF", "CRLF", "CR"] = Field("LF", description="LF reads CR LF too")
    baud: int = Field(9600, ge=50, le=12_000_000, description="of an ASRL resource")
    framing: str = Field("8N1", pattern="^[78][NEO][12]$", description="of an ASRL resource")
    flow: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] = Field("none", description="of an ASRL resource")


def resource_manager(library: str = "auto") -> pyvisa.ResourceManager:
    """PyVISA keeps one for each library, shared by all devices, so it is never closed."""
    try:
        with _MANAGER:
            return pyvisa.ResourceManager("" if library == "auto" else f"@{library}")
    except (OSError, ValueError) as error:
        raise DeviceError(
            'No VISA library is found. Install NI-VISA or Keysight IO Libraries, or set library = "py".'
        ) from error


class Link:
    """Any fault closes it. After a timeout the late reply would answer the next query, a reply cut in two
    would read as a valid number, and `clear` hangs once the peer has gone.
    """

    def __init__(self, options: LinkOptions) -> None:
        self._options, self._end = options, LINE_ENDS[options.line_end]
        self._resource: Any = None

    @property
    def is_open(self) -> bool:
        return self._resource is not None

    @property
    def patience(self) -> float:
        return 1 + 4 * self._options.timeout

    def open(self, *first: str) -> str:
        """Send `first`, and return the identity. Opening a refused port seems to succeed, so that is the proof."""
        self.close()
        manager, name = resource_manager(self._options.library), self._options.resource
        try:
            self._resource = manager.open_resource(name, open_timeout=round(1000 * self._options.timeout))
            self._configure()
        except Exception as error:  # PyVISA-py raises plain Exception, among others
            self.close()
            raise DeviceLost(_explain(name, error)) from error
        for command in first:
            self.write(command)
        identity = self.query("*IDN?")
        if not re.fullmatch(r"[A-Za-z][ -~]*(?:,[ -~]*){2}", identity[:200]):
            raise self.garbled(identity)
        return ", ".join(part.strip() for part in identity[:200].split(",")[:3])

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(pyvisa.Error, OSError):
                resource.close()

    def write(self, command: str) -> None:
        self._call("write", command)

    def query(self, command: str) -> str:
        self.write(command)
        reply: bytes = self._call("read_bytes", LONGEST_REPLY, break_on_termchar=True)
        if not reply.endswith(self._end[-1].encode()):
            raise self.garbled(reply.decode("latin-1"))
        return reply.decode("latin-1").strip(BLANKS)

    def errors(self) -> list[str]:
        """Empty the instrument's error queue."""
        found = []
        for _ in range(MOST_ERRORS):
            reply = self.query("SYST:ERR?")
            if not (entry := re.fullmatch(r"([-+]?[0-9]{1,6})(?:,[ -~]*)?", reply)):
                raise self.garbled(reply)
            if not int(entry[1]):
                break
            found.append(reply[:100])
        return found

    def configure(self, commands: list[str]) -> None:
        """Each command is checked by itself, so that a refusal names it."""
        for command in commands:
            self.write(command)
            if errors := self.errors():
                raise DeviceError(f"It refused {command}: {errors[0]}. Check that part of the stand file.")

    def garbled(self, reply: str) -> DeviceLost:
        self.close()
        return DeviceLost(f"It sent {reply[:40]!a}, which is not the answer that was due.", "corrupt frame")

    def _configure(self) -> None:
        resource, options = self._resource, self._options
        resource.timeout = 1000 * options.timeout
        resource.write_termination, resource.read_termination = self._end, self._end[-1]
        if isinstance(resource, pyvisa.resources.SerialInstrument):
            bits, parity, stops = tuple(options.framing)
            resource.baud_rate, resource.data_bits = options.baud, int(bits)
            resource.parity = {"N": Parity.none, "E": Parity.even, "O": Parity.odd}[parity]
            resource.stop_bits = StopBits.one if stops == "1" else StopBits.two
            resource.flow_control = ControlFlow[options.flow]

    def _call(self, method: str, *arguments: Any, **keywords: Any) -> Any:
        name = self._options.resource
        if self._resource is None:
            raise DeviceLost(f"{name} is closed.")
        try:
            return getattr(self._resource, method)(*arguments, **keywords)
        except (pyvisa.Error, OSError) as error:
            self.close()
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                waited = f"{name} gave no whole answer within {self._options.timeout:g} s."
                raise DeviceLost(f"{waited} Check that it is on and connected, and line_end.", "timeout") from error
            raise DeviceLost(
                f"Nothing answers at {name} ({error}). Check that it is on, its cable and its address."
            ) from error


def _explain(name: str, error: Exception) -> str:
    reason = " ".join(str(error).split())[:200]
    if getattr(error, "error_code", None) == StatusCode.error_invalid_resource_name:
        return (
            f"{name} is no VISA resource. Write it as TCPIP::127.0.0.1::5025::SOCKET, GPIB0::9::INSTR or ASRL3::INSTR."
        )
    if getattr(error, "error_code", None) in (StatusCode.error_resource_busy, StatusCode.error_resource_locked):
        return f"{name} is busy. Close the program that holds it."
    if name.upper().startswith(("GPIB", "USB")):
        return f"{name} cannot be opened ({reason}). GPIB and USB need NI-VISA or Keysight IO Libraries, and a cable."
    return f"{name} cannot be opened ({reason}). Check its address and cable, and that no other program holds it."
