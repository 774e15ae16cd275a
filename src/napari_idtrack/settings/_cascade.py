"""The advanced parameters of idtracker.ai (Romero Ferrero 2021, tables A.3 to A.6)."""

from typing import Annotated

from pydantic import Field

from ._declared import NUMBER, Declared

# By size. The published ones are the thesis's; the article has 0.005 for both networks.
LEARNING_RATES = {
    "quick": {"learning_rate": 0.002, "crossing_learning_rate": 0.002},
    "published": {"learning_rate": 0.005, "crossing_learning_rate": 0.001},
}

_Rate = Annotated[float, Field(ge=1e-5, le=1), NUMBER]
_Share = Annotated[float, Field(ge=0, le=1), NUMBER]
_Batch = Annotated[int, Field(ge=1, le=4096), NUMBER]
_Epochs = Annotated[int, Field(ge=1, le=100_000), NUMBER]


class CascadeSettings(Declared):
    """The part of `Settings` that only the method cascade reads."""

    learning_rate: _Rate | None = Field(
        default=None,
        description="The identification network's rate. If unset, it follows the size.",
    )
    batch_size: _Batch = Field(
        default=50, description="Images in one step of the identification network's training."
    )
    max_epochs: _Epochs = Field(
        default=10_000, description="The identification network's training ends here at the latest."
    )
    crossing_learning_rate: _Rate | None = Field(
        default=None, description="The crossing detector's rate. If unset, it follows the size."
    )
    crossing_batch_size: _Batch = Field(
        default=50, description="Images in one step of the crossing detector's training."
    )
    crossing_max_epochs: _Epochs = Field(
        default=100, description="The crossing detector's training ends here at the latest."
    )
    validation_share: Annotated[float, Field(ge=0.01, le=0.5), NUMBER] = Field(
        default=0.1, description="The share of the images that tests a network, and is not learned."
    )
    plateau: _Share = Field(
        default=0.005,
        description="Training ends when the validation loss is within this share of its mean "
        "over the ten epochs before.",
    )
    overfitting_epochs: _Epochs = Field(
        default=5,
        description="Training ends when the loss is above its recent mean so often in a row.",
    )
    images_per_animal: Annotated[int, Field(ge=10, le=100_000), NUMBER] = Field(
        default=3000, description="The most images of one animal in one training."
    )
    old_share: _Share = Field(
        default=0.6,
        description="Where an animal has more images, this share comes from earlier rounds.",
    )
    min_fragment_frames: Annotated[int, Field(ge=2, le=100_000), NUMBER] = Field(
        default=3, description="The least length of each fragment of a global fragment."
    )
    min_certainty: _Share = Field(
        default=0.1, description="A fragment needs this certainty to be accepted."
    )
    partial_share: _Share = Field(
        default=0.5, description="Past this accepted share, single fragments are accepted too."
    )
    complete_share: _Share = Field(
        default=0.9995, description="At this accepted share, training is complete."
    )
    acceptable_share: _Share = Field(
        default=0.9, description="Below this accepted share, protocol 3 is tried."
    )
    pretraining_share: _Share = Field(
        default=0.95, description="Protocol 3 pretrains until it has seen this share of the images."
    )
    attempts: Annotated[int, Field(ge=1, le=100), NUMBER] = Field(
        default=3, description="Protocol 3 starts from up to so many global fragments."
    )
    fixed_probability: _Share = Field(
        default=0.9, description="No jump overrules an identity that is this probable."
    )
    speed_percentile: Annotated[float, Field(ge=50, le=100), NUMBER] = Field(
        default=99.0, description="A jump needs over twice this percentile of the animals' speed."
    )
