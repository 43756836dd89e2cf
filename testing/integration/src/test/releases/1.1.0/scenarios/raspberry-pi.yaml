name: raspberry-pi
description: A Raspberry Pi 4 decodes 10-bit HEVC in SAND columns to a plane. The result's modifier has the height of a column.

participants:
  - name: hevc-decoder
    constraints:
      usage: {video: [hw_decoder]}
      min_buffer_count_for_camping: 7
      buffer_memory_constraints: {physically_contiguous_required: true, ram_domain_supported: true}
      image_format_constraints:
        - drm_formats: ["P030:0x0700000000000004"]
          color_spaces: [REC2100_HLG]
          required_max_coded_width: 1920
          required_max_coded_height: 1080

  - name: vc4-plane
    rights: read_only
    constraints:
      usage: {display: [layer]}
      min_buffer_count_for_camping: 2
      image_format_constraints:
        # VC4's T tiling, 0x0700000000000001, has no layout here and is ignored.
        - drm_formats: [XR24, "XR24:0x0700000000000001", NV12, "NV12:BROADCOM_SAND128", "P030:BROADCOM_SAND128", YU12]
