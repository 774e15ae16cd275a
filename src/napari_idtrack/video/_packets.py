"""The compressed packets of a video file: opening it, listing them, and returning to one."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.packet import PacketSideData, PktSideDataT
from av.stream import Disposition

from napari_idtrack.base._cores import decoder_threads
from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._limits import MAX_PIXELS, check_length, check_size
from napari_idtrack.video._mp4_header import check_claim

ABSENT = np.iinfo(np.int64).min

# Bare streams have no container, and so no timestamps but those that FFmpeg makes up.
BARE_FORMATS = ("h264", "hevc", "m4v", "mjpeg", "mpegvideo", "obu")
# FFmpeg goes by content, not by suffix, and would also follow playlists and lists of files, or
# draw text as video. Sound formats are here so that the message can say what the file is.
_FORMATS = (
    *("mov", "avi", "matroska", "mpegts", "mpeg", "asf", "flv", "ogg", "mxf", "nut", "ivf", "dv"),
    *("yuv4mpegpipe", "gif", "wav", "mp3", "flac", *BARE_FORMATS),
)
# The most bytes that Matroska puts between two packets. More were skipped as unreadable.
_MATROSKA_OVERHEAD = 64
# What a container sends along with one packet, and the decoder keeps for all that follow.
_LASTING: tuple[PktSideDataT, ...] = ("palette", "new_extradata")
# Before version 19, PyAV refuses a file whose tags are not UTF-8, unless it is told otherwise.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


@dataclass(frozen=True)
class Packets:
    """Every packet of the video stream, in the order of decoding. Arrays are (packets,)."""

    path: Path
    by_table: bool  # see `open_container`
    format: str
    tick: float  # seconds in one unit of pts and dts
    pts: np.ndarray  # when it is shown, or ABSENT
    dts: np.ndarray  # when it is decoded, or ABSENT
    position: np.ndarray  # bytes into the file, or ABSENT
    size: np.ndarray  # bytes
    key: np.ndarray  # decoding can start here
    trimmed: np.ndarray  # an edit list hides it
    broken: np.ndarray  # incomplete, or just after bytes that made no sense
    # For each kind of `_LASTING` side data that occurs: the packets that bring it, and its value.
    lasting: dict[str, list[tuple[int, PacketSideData]]]

    def __len__(self) -> int:
        return len(self.size)


def open_container(path: Path, by_table: bool = False) -> tuple[InputContainer, av.VideoStream]:
    """Open a local video file, and choose its video stream.

    `by_table` finds an AVI's packets through its table of contents, not by reading along.
    """
    options = {"protocol_whitelist": "file", "format_whitelist": ",".join(_FORMATS)}
    if by_table:
        options["fflags"] = "+sortdts"
    limit = {"max_pixels": str(MAX_PIXELS)}
    try:
        container = av.open(
            f"file:{path}", "r", options=limit, container_options=options, **_ANY_TAGS
        )
    except (FileNotFoundError, PermissionError) as error:
        raise IdtrackError(
            f"{path} can no longer be read. If it was moved, open it again."
        ) from error
    except (av.FFmpegError, OSError) as error:
        raise IdtrackError(
            f"{path} cannot be opened as a video: it is another kind of file, a playlist, or a "
            "recording that was never finished. Give a video file that plays, such as an MP4 or "
            "AVI, a TIFF stack or a folder of images."
        ) from error
    try:
        stream = _video_stream(path, container)
        check_size(path, stream.codec_context.height, stream.codec_context.width)
    except IdtrackError:
        container.close()
        raise
    stream.codec_context.options = limit
    return container, stream


def list_packets(path: Path) -> Packets:
    """Read through a file without decoding it, since headers are often wrong about its length."""
    check_claim(path)
    packets, promised = _scan(path, by_table=False)
    if packets.format == "avi" and len(packets) < promised:
        # Reading along skips what is damaged, and would renumber all that follows.
        return max(packets, _scan(path, by_table=True)[0], key=len)
    return packets


class PacketReader:
    """An open file that can return to any key packet. One thread at a time.

    A key packet does not always hold all that its picture needs, so the decoder is also told what
    a straight read would have told it by then: see `_prime` and `_restore_side_data`.
    """

    def __init__(self, packets: Packets, threaded: bool) -> None:
        self._packets = packets
        self._threaded = threaded
        self._open()

    def decode(self, start: int, stop: int | None = None) -> Iterator[av.VideoFrame | None]:
        """Decode packets `start` to `stop`. Each frame's `pts` is the number of its packet.

        None stands for an error. A new call ends the earlier one.
        """
        numbers = range(start, len(self._packets) if stop is None else stop)
        for number, packet in zip(numbers, self._read_from(start), strict=False):
            packet.pts, packet.dts = number, None
            self._restore_side_data(packet, number, start)
            yield from self._decode(packet)
        yield from self._decode(None)

    def close(self) -> None:
        self._container.close()

    def _open(self) -> None:
        self._container, self.stream = open_container(self._packets.path, self._packets.by_table)
        self.stream.codec_context.thread_type = "AUTO"
        self.stream.codec_context.thread_count = decoder_threads() if self._threaded else 1
        self._at_start = True
        self._primed = False

    def _reopen(self) -> None:
        self.close()
        self._open()

    def _prime(self) -> Iterator[av.Packet]:
        """Decode the first key packet of a file that was just opened, and drop its picture.

        It may be the only one with the stream's headers, or with the encoder's version, by which
        the decoder makes up for that encoder's faults. Returns all packets, from the first.
        """
        packets = _demux(self._container, self.stream)
        early = list(islice(packets, int(self._packets.key.argmax()) + 1))
        for packet in (*early[-1:], None):
            self._decode(packet)
        self.stream.codec_context.flush_buffers()
        self._at_start, self._primed = False, True
        return chain(early, packets)

    def _restore_side_data(self, packet: av.Packet, number: int, start: int) -> None:
        """Give the packet the palette and headers that hold for it, which a seek loses."""
        for changes in self._packets.lasting.values():
            if known := bisect_right(changes, number, key=lambda change: change[0]):
                since, value = changes[known - 1]
                if number in (start, since):
                    packet.set_sidedata(value)

    def _decode(self, packet: av.Packet | None) -> list[av.VideoFrame] | list[None]:
        try:
            return self.stream.codec_context.decode(packet)
        except av.FFmpegError:
            return [None]

    def _read_from(self, start: int) -> Iterator[av.Packet]:
        # Only a new decoder forgets the side data of later packets.
        too_new = any(start < changes[0][0] for changes in self._packets.lasting.values())
        if not self._at_start and (start == 0 or too_new or not self._primed):
            self._reopen()
        if start == 0:
            # Its first packets prime the decoder, provided that they include a key packet.
            self._at_start, self._primed = False, bool(self._packets.key[:1].any())
            return _demux(self._container, self.stream)
        if not self._primed:
            self._prime()
        if found := self._seek(start):
            return found
        self._reopen()
        return islice(self._prime(), start, None)

    def _seek(self, start: int) -> Iterator[av.Packet] | None:
        """Containers seek by different clocks and land roughly, so check where each try lands."""
        table = self._packets
        position, size, pts = (int(row[start]) for row in (table.position, table.size, table.pts))
        if position == ABSENT:
            return None
        earlier = int(table.dts[max(0, start - 32)])
        tries = [(pts, False), (int(table.dts[start]), False), (earlier, False), (position, True)]
        if table.format in (*BARE_FORMATS, "mpegts"):
            tries.insert(0, tries.pop())
        # An edit list can play the same bytes twice.
        repeats = table.format.startswith("mov")
        for target, in_bytes in tries:
            if target == ABSENT:
                continue
            try:
                self._container.seek(target, stream=self.stream, unsupported_byte_offset=in_bytes)
            except av.FFmpegError:
                continue
            packets = _demux(self._container, self.stream)
            for packet in packets:
                if (packet.pos, packet.size) == (position, size):
                    if not repeats or packet.pts == pts:
                        return chain([packet], packets)
                elif (packet.pos or 0) > position:
                    break
        return None


def _video_stream(path: Path, container: InputContainer) -> av.VideoStream:
    streams = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not streams:
        content = "sound but no pictures" if container.streams.audio else "no pictures"
        raise IdtrackError(f"{path} holds {content}. Give the video file of the recording.")
    streams = [stream for stream in streams if stream.codec_context is not None]
    if not streams:
        raise IdtrackError(
            f"{path} is compressed with a codec that cannot be read. "
            "Export it from the camera's software as H.264 or as images."
        )
    return max(streams, key=lambda s: s.codec_context.width * s.codec_context.height)


def _demux(container: InputContainer, *streams: av.VideoStream) -> Iterator[av.Packet]:
    # A file that is cut short may end in an error.
    with suppress(av.FFmpegError):
        yield from (packet for packet in container.demux(*streams) if packet.size)


def _scan(path: Path, by_table: bool) -> tuple[Packets, int]:
    """The packets, and how many the header promises."""
    container, stream = open_container(path, by_table)
    rows = array("q")
    lasting: dict[str, list[tuple[int, PacketSideData]]] = {}
    with container:
        name, tick, promised = container.format.name, float(stream.time_base or 0), stream.frames
        overhead = _MATROSKA_OVERHEAD if name.startswith("matroska") else np.inf
        end, skipped, wanted = np.inf, False, stream.index
        for packet in _demux(container):
            pts, dts, position, size = packet.pts, packet.dts, packet.pos, packet.size
            if position is not None:
                skipped |= position - end > overhead
                end = position + size
            if packet.stream_index == wanted:
                for kind in filter(packet.has_sidedata, _LASTING) if _has_sidedata(packet) else ():
                    lasting.setdefault(kind, []).append((len(rows) // 7, packet.get_sidedata(kind)))
                row: list[Any] = [pts, dts, position, size, packet.is_keyframe, packet.is_discard]
                row.append(packet.is_corrupt or skipped)
                rows.fromlist([ABSENT if v is None else v for v in row] if None in row else row)
                skipped = False
                check_length(path, len(rows) // 7)
    stamps, decoding, positions, sizes, *flags = np.array(rows, np.int64).reshape(-1, 7).T
    key, trimmed, broken = (flag > 0 for flag in flags)
    columns = (stamps, decoding, positions, sizes, key, trimmed, broken)
    return Packets(path, by_table, name, tick, *columns, lasting), promised


def _has_sidedata(packet: av.Packet) -> bool:
    """Far quicker than asking for each kind."""
    try:
        return next(iter(packet.iter_sidedata()), None) is not None
    except IndexError:  # a kind that PyAV has no name for
        return True
