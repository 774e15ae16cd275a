"""Small videos in which every frame shows its own number, as a row of black and white bars."""

from fractions import Fraction
from functools import cache, partial
from itertools import pairwise

import av
import numpy as np
import pytest
from av.video.reformatter import ColorRange, VideoReformatter

BITS = 8
NEAR_KEY = 4  # frames: with three B-frames, those after a key packet that may be shown before it
ENCODED = {}  # the bytes of each video of numbers, since many tests begin with the same one


class Numbered:
    """Draws, encodes and reads back numbered frames."""

    def __init__(self, folder):
        self.folder = folder

    @staticmethod
    @cache
    def draw(k, height=64, width=128):
        # A texture that slides makes encoders use B-frames; the noise gives each packet a body.
        y, x = np.mgrid[:height, :width]
        image = 128 + 60 * np.sin((x + k) / 5) * np.cos(y / 4)
        image += np.random.default_rng(k).normal(0, 4, image.shape)
        bars = 255 * (k >> np.arange(BITS) & 1)
        image[: height // 4] = bars[np.arange(width) * BITS // width]
        return image.astype(np.uint8)

    @staticmethod
    def number(image):
        height, width = image.shape[:2]
        bars = image[height // 8, (2 * np.arange(BITS) + 1) * width // (2 * BITS)]
        white = bars.reshape(BITS, -1)[:, 0] > image.max() / 2
        return int(white @ (1 << np.arange(BITS)))

    def encode(
        self,
        name="video.mp4",
        frames=range(60),
        codec="libx264",
        pixels="yuv420p",
        rate=25,
        stamps=None,
        rotation=None,
        container_options=None,
        **options,
    ):
        """`frames` are numbers or images; `stamps` are in units of 1 / rate."""
        path = self.folder / name
        recipe = (path.suffix, frames, codec, pixels, rate, stamps, rotation, container_options)
        key = repr((recipe, options)) if isinstance(frames, range) else None
        if key and key in ENCODED:
            path.write_bytes(ENCODED[key])
            return path
        images = [self.draw(k) if isinstance(k, int) else k for k in frames]
        with av.open(f"file:{path}", "w", container_options=container_options) as container:
            stream = container.add_stream(codec, rate=rate, options=options)
            stream.codec_context.height, stream.codec_context.width = images[0].shape[:2]
            stream.codec_context.pix_fmt = pixels
            colour_range = ColorRange.MPEG if pixels.startswith("yuv4") else ColorRange.JPEG
            stream.codec_context.color_range = colour_range
            stream.codec_context.thread_count = 1
            if rotation:
                stream.set_display_rotation(**rotation)
            reformatter = VideoReformatter()
            for k, image in enumerate(images):
                form = {"uint8": "gray", "uint16": "gray16le"}[image.dtype.name]
                frame = av.VideoFrame.from_ndarray(image, "rgb24" if image.ndim == 3 else form)
                frame = reformatter.reformat(
                    frame,
                    threads=1,
                    format=pixels,
                    src_color_range=ColorRange.JPEG,
                    dst_color_range=colour_range,
                )
                frame.pts, frame.time_base = k if stamps is None else stamps[k], 1 / Fraction(rate)
                container.mux(stream.encode(frame))
            container.mux(stream.encode())
        ENCODED[key] = path.read_bytes()
        return path

    def remux(self, source, name, skip=0, shift=0):
        """Copy packets, without the first `skip`, and `shift` seconds earlier."""
        path = self.folder / name
        with av.open(str(source)) as reader, av.open(str(path), "w") as writer:
            stream = writer.add_stream_from_template(reader.streams.video[0])
            for packet in [p for p in reader.demux(video=0) if p.size][skip:]:
                ticks = round(shift / packet.time_base)
                packet.pts, packet.dts, packet.stream = (
                    packet.pts - ticks,
                    packet.dts - ticks,
                    stream,
                )
                writer.mux(packet)
        return path

    def straight_read(self, path):
        """The numbers that FFmpeg shows from start to end, passing over errors."""
        numbers, grey = [], partial(VideoReformatter().reformat, format="gray", threads=1)
        with av.open(str(path)) as container:
            container.streams.video[0].codec_context.thread_count = 1
            for packet in container.demux(video=0):
                try:
                    numbers += [self.number(grey(f).to_ndarray()) for f in packet.decode()]
                except av.InvalidDataError:
                    continue
        return numbers

    @staticmethod
    def from_each_key_frame(recording):
        """Every frame after a jump back to its key frame; those near one by a jump of their own.

        A jump further into a group decodes just what reading on through the group does.
        """
        for start, stop in reversed([*pairwise([*recording.key_frames, recording.frames])]):
            yield from range(start + NEAR_KEY, stop)
            yield from reversed(range(start, min(start + NEAR_KEY, stop)))

    def check(self, recording, numbers, unsure=()):
        """Frame k shows numbers[k], in whatever order and by whichever call it is read."""
        assert recording.frames == len(numbers) == len(recording.times)
        frames = [k for k in range(len(numbers)) if k not in unsure]
        jumps = [*frames[::7], *np.random.default_rng(0).permutation(frames)[:4]]
        back = [k for k in self.from_each_key_frame(recording) if k not in unsure]
        for order, threaded in (([*range(len(numbers)), *jumps], True), (back, False)):
            for k, image in zip(order, recording.grey(order, threaded), strict=True):
                assert k in unsure or self.number(image) == numbers[k]
        order = np.random.default_rng(1).permutation(frames)
        assert [self.number(recording.read(k)) for k in order] == [numbers[k] for k in order]


@pytest.fixture
def numbered(tmp_path):
    return Numbered(tmp_path)
