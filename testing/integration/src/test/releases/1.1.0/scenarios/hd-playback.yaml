name: hd-playback
description: A hardware decoder plays 1080p to a display plane, or to the GPU if the display cannot take the frames.

participants:
  - name: decoder
    constraints:
      usage: {video: [hw_decoder]}
      min_buffer_count_for_camping: 6   # five reference frames, and the one being decoded
      buffer_memory_constraints:
        physically_contiguous_required: true
        ram_domain_supported: true
      image_format_constraints:
        - pixel_format: NV12
          color_spaces: [REC709]
          required_max_coded_width: 1920
          required_max_coded_height: 1080
          coded_width_divisor: 16
          coded_height_divisor: 16

  - name: sink
    one_of:
      - name: display
        rights: read_only
        constraints:
          usage: {display: [layer]}
          min_buffer_count_for_camping: 2   # the frame on screen, and the next
          min_buffer_count_for_shared_slack: 1
          image_format_constraints:
            - pixel_format: NV12
              color_spaces: [REC709, REC601_PAL]
              max_coded_width: 1920
              max_coded_height: 1088
              bytes_per_row_divisor: 64
      - name: gpu
        rights: read_only
        constraints:
          usage: {vulkan: [image_sampled]}
          min_buffer_count_for_camping: 1

late_participants:
  - name: screenshot
    constraints:
      usage: {cpu: [read]}
      buffer_memory_constraints: {ram_domain_supported: true}
