name: uhd-playback
description: A hardware decoder plays 4K to a display plane.

participants:
  - name: decoder
    constraints:
      usage: {video: [hw_decoder]}
      min_buffer_count_for_camping: 13
      buffer_memory_constraints:
        physically_contiguous_required: true
        ram_domain_supported: true
      image_format_constraints:
        - pixel_format: NV12
          color_spaces: [REC709]
          required_max_coded_width: 3840
          required_max_coded_height: 2160
          coded_height_divisor: 64

  - name: display
    rights: read_only
    constraints:
      usage: {display: [layer]}
      min_buffer_count_for_camping: 2
