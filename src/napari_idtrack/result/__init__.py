"""What a result folder holds on disk, and how it is read and replaced.

Private. Start at `_folder.py`, then `_record.py`. The fields of the stored classes are the keys of
their files, so renaming one changes the format.

The data folder holds:

    corrections.jsonl     the journal
    record.npz            what the run found, never changed afterwards
    beliefs.npz           the rival identities of each fragment, and the plot of looks
    solve-*.npz           the beliefs after each solve; the journal names them
    evidence.npz          what solving again needs to know of motion and posture
    network.npz           the network, for a warm start
    detector.npz          the background and what the detector learned, for other videos
    heads.npz             only from the method heads
    runs.bin, values.bin  the pixels of the blobs
    *.stage               what each stage found, for resuming
"""
