name: scanout
description: Needs the example vendor's bundle. Its tiling is cheaper than linear, so it is chosen.

participants:
  - name: compositor
    constraints:
      usage: {cpu: [write_often]}
      min_buffer_count_for_camping: 1
      image_format_constraints: &formats
        - {pixel_format: BGRA32, color_spaces: [SRGB], min_coded_width: 1366, min_coded_height: 770}
        - {pixel_format: BGRA32, color_spaces: [SRGB], min_coded_width: 1366, min_coded_height: 770, format_modifier: 0x7F00000000000001}
  - name: display
    constraints:
      usage: {display: [layer]}
      min_buffer_count_for_camping: 1
      buffer_memory_constraints: {heap_permitted: [FRAMEBUFFER], physically_contiguous_required: true}
      image_format_constraints: *formats
