"""The calibration procedure's side of a conversation in a terminal."""

import sys

from daq.calibration.procedure import Guide
from daq.cli.console import say
from daq.errors import InputError
from daq.units import to_number


class Narrator(Guide):
    """For a stand that applies its own loads."""

    def tell(self, message: str) -> None:
        say(message)


class Dialogue(Narrator):
    """Asks the technician for each step."""

    def load(self, step: str, nominal: float, unit: str) -> float:
        if not nominal:
            self.wait(f"{step}: take all load off the sensor.")
            return 0.0
        while True:
            answer = _ask(f"{step}: apply {nominal:g} {unit} and press Enter, or type the load that is really on.")
            try:
                return to_number(answer, unit) if answer else nominal
            except InputError as error:
                say(str(error), "yellow")

    def wait(self, instruction: str) -> None:
        _ask(f"{instruction} Then press Enter.")

    def try_again(self, problem: str) -> bool:
        say(problem, "yellow")
        return _ask("Press Enter to try this step again, or type q to give up.").lower() != "q"


def _ask(question: str) -> str:
    say(question, "bold")
    answer = sys.stdin.readline()
    if not answer:
        raise InputError("The input ended before the calibration did, so nothing is stored.")
    return answer.strip()
