name: secure-playback
description: >
  Protected 4K video, for --board amlogic-sim. The frames go from the decoder to the display in memory that the CPU
  cannot reach, so the software sink is passed over and the screenshot is refused.

participants:
  - name: decoder
    constraints:
      usage: {video: [hw_decoder, hw_protected]}
      min_buffer_count_for_camping: 6
      buffer_memory_constraints:
        secure_required: true
        physically_contiguous_required: true
        cpu_domain_supported: false
        inaccessible_domain_supported: true
      image_format_constraints:
        - pixel_format: P010
          color_spaces: [REC2100]
          required_max_coded_width: 3840
          required_max_coded_height: 2160
          coded_width_divisor: 64
          coded_height_divisor: 64

  - name: sink
    one_of:
      - name: software
        constraints: {usage: {cpu: [read_often]}, min_buffer_count_for_camping: 1}
      - name: display
        rights: read_only
        constraints: {usage: {display: [layer]}, min_buffer_count_for_camping: 2}

late_participants:
  - name: screenshot
    constraints: {usage: {cpu: [read]}}
