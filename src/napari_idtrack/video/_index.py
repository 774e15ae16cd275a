"""Which packet of a video file is which frame, and when each frame was taken."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._limits import MAX_PIXELS
from napari_idtrack.video._packet_cache import packets_of
from napari_idtrack.video._packets import ABSENT, BARE_FORMATS, PacketReader, Packets

# No codec shows a frame further than this from its place in the order of decoding.
MAX_REORDER = 32
# A longer gap is a broken timestamp, not lost frames.
_MAX_LOST = 10_000
# These store the order of decoding only; FFmpeg guesses the rest, wrongly for H.264.
_UNORDERED_FORMATS = ("avi", "asf", *BARE_FORMATS)


@dataclass(frozen=True)
class Index:
    """The frames of a video file, numbered as a straight read shows them.

    Where `counted` is set, the file reorders its frames without saying how. `number` and
    `key_frames` then follow the order of decoding, and frames must be counted as they come out.
    """

    packets: Packets
    frames: int
    number: np.ndarray  # (packets,) the frame in each packet, or -1 for none
    counted: bool
    key_packets: np.ndarray  # (keys,) where decoding can start; the first is 0
    key_frames: np.ndarray  # (keys,) the first frame to come of each; the first is 0
    fps: float | None
    times: np.ndarray | None  # (frames,) seconds from 0
    lost: np.ndarray  # frames whose packets were destroyed
    pixel_aspect: float  # the width of a pixel over its height


def build_index(path: Path) -> Index:
    packets = packets_of(path)
    with closing(PacketReader(packets, threaded=False)) as reader:
        shown = _shown_packets(packets, reader)
        codec = reader.stream.codec_context
        aspect = float(reader.stream.sample_aspect_ratio or 1)
        reorders = bool(codec.has_b_frames)
        stated = codec.framerate if packets.format in BARE_FORMATS else reader.stream.guessed_rate

    order = _order_by_timestamp(packets, shown) if reorders else shown
    counted = order is None
    order = shown if order is None else order
    stamps = _timestamps(packets, order)
    fps = float(stated) if stated else None
    places, times = np.arange(len(order)), None
    if stamps is not None:
        seconds = (stamps - stamps[0]) * packets.tick
        fps = _usual_rate(seconds, fps)
        places = places + _lost_before(packets, order, seconds, fps)
        times = np.interp(np.arange(places[-1] + 1), places, seconds)
    frames = int(places[-1]) + 1

    number = np.full(len(packets), -1)
    number[order] = places
    keys = np.flatnonzero(packets.key & (number > 0))
    keys = keys[number[keys] == np.maximum.accumulate(number[keys])]
    lost = np.setdiff1d(np.arange(frames), places, assume_unique=True)
    key_packets, key_frames = np.append(0, keys), np.append(0, number[keys])
    return Index(
        packets, frames, number, counted, key_packets, key_frames, fps, times, lost, aspect
    )


def _shown_packets(packets: Packets, reader: PacketReader) -> np.ndarray:
    """The packets that stand for a frame. Only the doubtful ones are decoded to find out."""
    shown = ~packets.trimmed
    first = next(filter(None, reader.decode(0)), None)
    if first is None:
        raise IdtrackError(
            f"No frame of {packets.path} can be decoded: it is damaged, holds none, or its frames "
            f"are over the limit of {MAX_PIXELS // 10**6} megapixels. Check that it plays, and "
            "export it again."
        )

    def keep_decodable(start: int, doubtful: slice) -> None:
        stop = min(doubtful.stop + 1, len(packets))
        decoded = np.zeros(len(packets), bool)
        decoded[[f.pts for f in reader.decode(start, stop) if f and f.pts is not None]] = True
        shown[doubtful] &= decoded[doubtful]

    # A stream that was joined late begins with frames that refer to what came before.
    keys = np.flatnonzero(packets.key)
    start = int(keys[0]) if len(keys) else 0
    if start > 0 or _may_have_leading_frames(packets, reader.stream):
        keep_decodable(0, slice(0, start + MAX_REORDER // 2))
    # Camcorders may store each half of an interlaced frame in a packet of its own.
    if first.interlaced_frame and reader.stream.codec_context.name == "h264":
        sample = min(start + MAX_REORDER, len(packets))
        if sum(map(bool, reader.decode(start, sample))) < 0.75 * shown[start:sample].sum():
            keep_decodable(0, slice(0, len(packets)))
    if packets.broken[-1]:
        whole = keys[keys < len(packets) - MAX_REORDER]
        keep_decodable(int(whole.max(initial=0)), slice(len(packets) - 1, len(packets)))
    shown[first.pts] = True
    return np.flatnonzero(shown)


def _may_have_leading_frames(packets: Packets, stream: av.VideoStream) -> bool:
    """Whether frames that follow the first packet might be shown before it."""
    if not stream.codec_context.has_b_frames:
        return False
    early = packets.pts[:MAX_REORDER] < packets.pts[0]
    return packets.format in _UNORDERED_FORMATS or bool(early.any())


def _order_by_timestamp(packets: Packets, shown: np.ndarray) -> np.ndarray | None:
    """The packets in the order of showing, if their timestamps can be believed."""
    pts = packets.pts[shown]
    if packets.format in _UNORDERED_FORMATS or (pts == ABSENT).any():
        return None
    order = np.argsort(pts, kind="stable")
    moved = np.abs(order - np.arange(len(order))).max()
    # With nothing moved, the stamps may have been copied from an AVI.
    if not 0 < moved <= MAX_REORDER or (np.diff(pts[order]) == 0).any():
        return None
    return shown[order]


def _timestamps(packets: Packets, order: np.ndarray) -> np.ndarray | None:
    if packets.format in BARE_FORMATS or not packets.tick or len(order) < 2:
        return None
    clocks = [packets.dts] if packets.format in _UNORDERED_FORMATS else [packets.pts, packets.dts]
    for clock in clocks:
        stamps = clock[order]
        if (stamps != ABSENT).all() and (np.diff(stamps) > 0).all():
            return stamps
    return None


def _usual_rate(seconds: np.ndarray, stated: float | None) -> float:
    """The rate between pauses. Stamps are rounded, so a stated rate that fits them is better."""
    steps = np.diff(seconds)
    middle = np.quantile(steps, 0.5, method="higher")
    usual = steps[np.abs(steps - middle) <= 0.5 * middle]
    rate = float(1 / usual.mean())
    tolerance = max(1e-6, float(2 * np.ptp(usual) / usual.sum()))
    return stated if stated and abs(stated / rate - 1) <= tolerance else rate


def _lost_before(
    packets: Packets, order: np.ndarray, seconds: np.ndarray, fps: float
) -> np.ndarray:
    """How many frames were destroyed before each one: a gap in time that lies beside damage."""
    missing = np.round(np.diff(seconds, prepend=0) * fps).astype(int) - 1
    near = np.convolve(packets.broken, np.ones(MAX_REORDER + 1))[MAX_REORDER // 2 :] > 0
    # What a file lacks at its very end shifts nothing.
    if not packets.broken[:-1].any():
        near[:] = False
    lost = np.cumsum(np.where(near[order] & (missing > 0), missing, 0))
    return lost if lost[-1] <= _MAX_LOST else np.zeros_like(lost)
