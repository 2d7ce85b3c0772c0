"""The co-simulation master. It knows slaves and connections, and nothing of batteries."""

from cosim.master.playback import Playback
from cosim.master.schedule import Stop
from cosim.master.system import Recording, System

__all__ = ["Playback", "Recording", "Stop", "System"]
