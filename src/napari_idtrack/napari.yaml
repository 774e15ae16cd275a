name: napari-idtrack
# Sorts before "napari builtins", so that napari offers our reader first for a video.
display_name: idtrack
categories: [Annotation, Measurement, Segmentation]
contributions:
  commands:
    - id: napari-idtrack.dock
      title: Track animals
      python_name: napari_idtrack.gui._dock:Dock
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
  widgets:
    - command: napari-idtrack.dock
      display_name: Track animals
  readers:
    - command: napari-idtrack.get_reader
      accepts_directories: true
      filename_patterns: [
        "*.idtrack", report.json, settings.toml, trajectories.csv,
        "*.mp4", "*.m4v", "*.mov", "*.3gp", "*.avi", "*.mkv", "*.webm", "*.ts", "*.mts", "*.m2ts",
        "*.mpg", "*.mpeg", "*.wmv", "*.asf", "*.flv", "*.ogv", "*.mxf", "*.dv", "*.y4m", "*.mjpg",
        "*.mjpeg", "*.h264", "*.264", "*.h265", "*.hevc", "*.tif", "*.tiff",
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
  sample_data:
    - command: napari-idtrack.sample
      key: fish
      display_name: Six fish (simulated)
