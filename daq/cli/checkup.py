"""A stand's check, as tables."""

from typing import Any

from daq.cli.console import show, show_remarks, show_table
from daq.reports.checkup import FIGURES, check_document
from daq.reports.numbers import plain, with_uncertainty

__all__ = ["check_document", "show_check"]


def show_check(document: dict[str, Any]) -> None:
    for device in document["devices"]:
        rates = [
            f"{device['rate']:.6g} Hz" if device["rate"] else "",
            f"really {real} Hz" if (real := _shown(device["real_rate"])) else "",
        ]
        about = [device["identity"] or "not opened", "simulated" * device["simulated"], *rates]
        show(f"{device['name']}: {', '.join(filter(None, about))}", "bold")
        if device["channels"]:
            headings = ["channel", "unit", "level", "noise", "hum", "drift/min", "range", "calibration", ""]
            show_table(headings, map(_row, device["channels"]), range(2, 7))
        show()
    show_remarks(document["warnings"], document["notes"])
    for fault in document["faults"]:
        show(f"Fault: {fault}", "red")
    verdict = "is ready" + ", with warnings" * bool(document["warnings"]) if document["ok"] else "is not ready"
    show(f"The stand {document['stand']} {verdict}.", "bold")


def _shown(number: dict[str, Any]) -> str:
    return with_uncertainty(number["value"], number["uncertainty"])


def _row(channel: dict[str, Any]) -> list[str]:
    made, used = channel["calibration"], channel["range_used"]
    return [
        channel["name"],
        plain(channel["unit"]),
        *(_shown(channel[key]) for key in FIGURES),
        "" if used is None else f"{100 * used:.0f} %",
        f"{made['method']}, {made['age_days']} days" if made else "",
        channel["status"],
    ]
