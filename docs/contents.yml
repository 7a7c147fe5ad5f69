root: index
subtrees:
  - caption: Guide
    entries:
      - file: guide/first-scan
      - file: guide/local-porosity
      - file: guide/sample-size
      - file: guide/more-rock
      - file: guide/thin-section
      - file: guide/lab
      - file: guide/gradients
      - file: guide/accelerators
      - file: gallery
        entries:
          - glob: notebooks/*
  - caption: Reference
    entries:
      - file: reference/commands/index
        entries:
          - glob: reference/commands/*
      - file: reference/python
        entries:
          - glob: reference/python/*
      - file: reference/files
      - file: reference/formats
      - file: reference/segmentation
      - file: reference/tables
      - file: reference/running
      - file: reference/samples
      - file: reference/definitions
      - file: reference/descriptors
      - file: reference/comparison
      - file: reference/transport
      - file: reference/transport_options
      - file: reference/transport_gradients
      - file: reference/drainage
      - file: reference/estimates
      - file: reference/models
      - file: reference/diagenesis
      - file: reference/gradient
      - file: reference/gradient_uses
      - file: reference/sections
      - file: reference/prediction
      - file: reference/transformations
      - file: reference/relaxed
      - file: reference/flips
      - file: reference/devices
  - caption: Validation
    entries:
      - file: validation/index
        title: Data and machines
      - file: validation/paper
      - file: validation/transport
      - file: validation/drainage
      - file: validation/estimates
      - file: validation/comparison
      - file: validation/models
      - file: validation/gradient
      - file: validation/sections
      - file: validation/prediction
      - file: validation/reading
      - file: validation/speed
  - caption: For contributors
    entries:
      - file: contributing
      - file: architecture
