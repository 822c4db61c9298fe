"""The project's own detector on both shanks.

Each leg's score is that of `stepcue`, so recordings of one leg are trained on too. The firmware's
`cueing.pair` joins the two scores, and only the thresholds need recordings of both legs.
"""

from dataclasses import replace

from stepcue.core.recording import Recording
from stepcue.methods.base import Firmware, Method, Request, Wiring
from stepcue.methods.stepcue import METHOD as ONE_LEG
from stepcue.methods.stepcue import Stepcue


class StepcueShanks(Stepcue):
    name = "stepcue-shanks"
    summary = "The stepcue detector on each shank; both nodes decide on the mean of their scores"
    placements = ("shank",)
    two_legs = True

    def at(self, placement: str) -> Method:
        return self

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        return replace(super().firmware(request, recording), pair=True)

    def wirings(self, recording: Recording, request: Request, firmware: Firmware) -> list[Wiring]:
        """A single leg runs alone, as a node does when its link is lost."""
        legs = ONE_LEG.wirings(recording, request, firmware)
        return legs if len(legs) < 2 else super().wirings(recording, request, firmware)


METHOD = StepcueShanks()
