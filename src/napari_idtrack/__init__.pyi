from ._import import import_trajectories as import_trajectories
from ._track import track as track
from ._tracking import Tracking as Tracking
from ._tracking import load as load
from .base._errors import IdtrackError as IdtrackError
from .video._recording import open_video as open_video

__version__: str
