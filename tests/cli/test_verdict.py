import subprocess
import sys

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack import analysis
from napari_idtrack.cli._cli import main

MAIN = "import sys; from napari_idtrack.cli._cli import main; sys.exit(main())"


def test_a_failed_run_says_so_first_and_ends_well(tiny_video, tmp_path):
    arguments = ["track", tiny_video, "--animals", "20", "--method", "motion", "--out", tmp_path]
    log = subprocess.check_output(
        [sys.executable, "-c", MAIN, *arguments], stderr=subprocess.STDOUT, text=True
    )
    tracking = idtrack.load(tmp_path)
    said = [line for line in log.splitlines() if ": " in line]
    assert said[0].startswith("Verdict: failed. ") and tracking.verdict == "failed"
    assert float(said[1].removeprefix("Coverage: ")[:-1]) == pytest.approx(
        100 * np.isfinite(tracking.xy).mean(), abs=0.1
    )
    assert said[2] == f"Warning: {tracking.warnings[0]}"
    assert said[-3:] == [
        f"Estimated accuracy: {tracking.estimated_accuracy:.2%}",
        f"Overview: {tmp_path / 'overview.png'}",
        f"Result: {tmp_path}",
    ]


@pytest.mark.parametrize(
    ("seen", "chance", "verdict", "estimate", "reason"),
    [
        (100, 1.0, "good", (100, 100), ""),
        (100, 0.9, "check", (90, 90), "90.0% of the identities are right"),
        (100, None, "check", None, "gives no probabilities"),
        (100, 0.0, "check", None, "gives no probabilities"),
        (20, 1.0, "failed", (15, 30), "of the time an animal is missing"),
    ],
)
def test_an_import_has_a_verdict_with_its_reason(
    tmp_path, capsys, seen, chance, verdict, estimate, reason
):
    turn = np.c_[:100] / 8 + [0, np.pi]
    xy = 200 + 100 * np.stack([np.cos(turn), np.sin(turn)], axis=-1)
    xy[5 : 105 - seen, 0] = xy[15 : 115 - seen, 1] = np.nan
    content = {"trajectories": xy, "body_length": 30, "frames_per_second": 30}
    content |= {"id_probabilities": np.full((100, 2, 1), chance)} if chance is not None else {}
    np.save(tmp_path / "paths.npy", np.array(content, object))
    assert main(["import", str(tmp_path / "paths.npy"), "--out", str(tmp_path / "out")]) == 0
    out, err = capsys.readouterr()
    said = dict(line.split(": ", 1) for line in out.splitlines())
    assert out.startswith(f"Verdict: {verdict}. ") and said["Coverage"] == f"{seen}.0%"
    assert ("Estimated accuracy" in said) == bool(estimate)
    assert not estimate or estimate[0] <= float(said["Estimated accuracy"][:-1]) <= estimate[1]
    assert reason in err and ("Warning" in err) == bool(reason)

    warnings = analysis.paths_of(tmp_path / "out").warnings
    assert any("has the verdict failed" in said for said in warnings[:1]) == (verdict == "failed")
