"""An image of each animal, with what its pixels add to its identification."""

import numpy as np

from ...detect._blobs import Blobs
from ._contribution import of_elements, of_pixels
from ._images import AnimalImages
from ._picture import Portrait
from ._pixels import pixels_of
from ._references import References

_AS_SURE = 0.99  # of the highest merit


def portraits(
    images: AnimalImages,
    blobs: Blobs,
    references: References,
    maps: np.ndarray,
    who: np.ndarray,
    merit: np.ndarray,
) -> list[Portrait]:
    """For each animal, an image that is surely its own, and if possible not a reference.

    `maps` are the references', `who` is each image's identity, and `merit` how sure that is.
    """
    found, known = [], maps.reshape(2, *references.image.shape, -1)
    for animal, taken in enumerate(references.image):
        own = np.setdiff1d(np.flatnonzero((who == animal) & (merit > 0)), taken)
        own = own[merit[own] >= _AS_SURE * merit[own].max()] if len(own) else taken
        image = own[np.argsort(blobs.length[own], kind="stable")[len(own) // 2]]
        pixels = pixels_of(*images.pixels(), int(images.blob[image]))
        elements = of_elements(images.maps(np.array([image]))[:, 0], known, animal)
        contribution = of_pixels(pixels, images.binning, elements)
        found.append(Portrait(pixels, float(blobs.axis[image]), contribution))
    return found
