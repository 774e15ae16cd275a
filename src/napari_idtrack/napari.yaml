name: napari-idtrack
# Sorts before "napari builtins", so that napari offers our reader first for a video.
display_name: idtrack
categories: [Annotation, Measurement, Segmentation]
contributions:
  commands:
    - id: napari-idtrack.dock
      title: Track animals
      python_name: napari_idtrack.gui._dock:Dock
    - id: napari-idtrack.analyse
      title: Analyse
      python_name: napari_idtrack.gui._analyse_dock:AnalyseDock
    - id: napari-idtrack.get_reader
      title: Open a video or a tracking result
      python_name: napari_idtrack.gui._reader:get_reader
    - id: napari-idtrack.sample
      title: Open the sample video
      python_name: napari_idtrack.gui._reader:sample
    - id: napari-idtrack.write_table
      title: Save the trajectories
      python_name: napari_idtrack.gui._writer:write_table
    - id: napari-idtrack.write_copy
      title: Save a copy of the result
      python_name: napari_idtrack.gui._writer:write_copy
    - id: napari-idtrack.write_idtrackerai_npy
      title: Export as idtracker.ai npy
      python_name: napari_idtrack.gui._writer:write_idtrackerai_npy
    - id: napari-idtrack.write_idtrackerai_h5
      title: Export as idtracker.ai HDF5
      python_name: napari_idtrack.gui._writer:write_idtrackerai_h5
    - id: napari-idtrack.write_idtracker_txt
      title: Export as idTracker text
      python_name: napari_idtrack.gui._writer:write_idtracker_txt
    - id: napari-idtrack.write_idtracker_mat
      title: Export as idTracker MATLAB
      python_name: napari_idtrack.gui._writer:write_idtracker_mat
    - id: napari-idtrack.write_sleap_h5
      title: Export as SLEAP analysis HDF5
      python_name: napari_idtrack.gui._writer:write_sleap_h5
    - id: napari-idtrack.write_dlc_csv
      title: Export as DeepLabCut CSV
      python_name: napari_idtrack.gui._writer:write_dlc_csv
    - id: napari-idtrack.write_mot
      title: Export as MOTChallenge text
      python_name: napari_idtrack.gui._writer:write_mot
  widgets:
    - command: napari-idtrack.dock
      display_name: Track animals
    - command: napari-idtrack.analyse
      display_name: Analyse
  readers:
    - command: napari-idtrack.get_reader
      accepts_directories: true
      filename_patterns: [
        "*.idtrack", report.json, settings.toml, trajectories.csv,
        "*.mp4", "*.m4v", "*.mov", "*.3gp", "*.avi", "*.mkv", "*.webm", "*.ts", "*.mts", "*.m2ts",
        "*.mpg", "*.mpeg", "*.wmv", "*.asf", "*.flv", "*.ogv", "*.mxf", "*.dv", "*.y4m", "*.mjpg",
        "*.mjpeg", "*.h264", "*.264", "*.h265", "*.hevc", "*.tif", "*.tiff",
        "*.csv", "*.tsv", "*.txt", "*.npy", "*.h5", "*.hdf5", "*.mat", "*.slp", "*.npz",
      ]
  writers:
    - command: napari-idtrack.write_table
      display_name: trajectories
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.csv]
    - command: napari-idtrack.write_copy
      display_name: result
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.idtrack]
    - command: napari-idtrack.write_idtrackerai_npy
      display_name: idtracker.ai npy
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.npy]
    - command: napari-idtrack.write_idtrackerai_h5
      display_name: idtracker.ai HDF5
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.h5]
    - command: napari-idtrack.write_idtracker_txt
      display_name: idTracker text
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.txt]
    - command: napari-idtrack.write_idtracker_mat
      display_name: idTracker MATLAB
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.mat]
    - command: napari-idtrack.write_sleap_h5
      display_name: SLEAP analysis HDF5
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.analysis.h5]
    - command: napari-idtrack.write_dlc_csv
      display_name: DeepLabCut CSV
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.dlc.csv]
    - command: napari-idtrack.write_mot
      display_name: MOTChallenge text
      layer_types: ["image*", "labels*", "points*", "shapes*", "tracks*"]
      filename_extensions: [.mot.txt]
  sample_data:
    - command: napari-idtrack.sample
      key: fish
      display_name: Six fish (simulated)
