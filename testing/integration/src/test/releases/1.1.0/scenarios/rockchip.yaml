name: rockchip
description: Rockchip's rkvdec decodes 10-bit HDR to a plane. It keeps its motion vectors after the picture, however that is padded.

participants:
  - name: rkvdec
    constraints:
      usage: {video: [hw_decoder]}
      min_buffer_count_for_camping: 7
      image_format_constraints:
        - drm_formats: [NV15]
          color_spaces: [REC2100]
          required_max_coded_width: 3840
          required_max_coded_height: 2160
          coded_width_divisor: 64
          coded_height_divisor: 16
          tail_bytes_per_macroblock: 128

  - name: vop
    rights: read_only
    constraints:
      usage: {display: [layer]}
      min_buffer_count_for_camping: 2
      image_format_constraints:
        - drm_formats: [XR24, AR24, XB24, AB24, RG24, RG16, NV12, NV16, NV24, NV15, NV20, NV30]
          bytes_per_row_divisor: 256
          max_coded_width: 4096
