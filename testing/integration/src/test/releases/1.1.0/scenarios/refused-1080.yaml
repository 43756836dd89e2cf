name: refused-1080
description: A display that forgot that 1080p is coded as 1088 rows. The refusal says what to change.

participants:
  - name: decoder
    constraints:
      usage: {video: [hw_decoder]}
      min_buffer_count_for_camping: 6
      image_format_constraints:
        - {pixel_format: NV12, color_spaces: [REC709], min_coded_width: 1920, min_coded_height: 1080, coded_height_divisor: 16}
  - name: display
    constraints:
      usage: {display: [layer]}
      min_buffer_count_for_camping: 2
      image_format_constraints:
        - {pixel_format: NV12, color_spaces: [REC709], max_coded_width: 1920, max_coded_height: 1080}
