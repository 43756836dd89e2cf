name: mainline-amlogic
description: Mainline Linux's meson-vdec decodes 1080p to the video plane. It takes a buffer for each plane, as V4L2's NV12M.

participants:
  - name: meson-vdec
    constraints:
      usage: {video: [hw_decoder]}
      min_buffer_count_for_camping: 6
      buffer_memory_constraints: {physically_contiguous_required: true, ram_domain_supported: true}
      image_format_constraints:
        - drm_formats: [NV12, YU12]
          color_spaces: [REC709]
          plane_buffers: separate
          plane_offset_divisor: 64KiB
          required_max_coded_width: 1920
          required_max_coded_height: 1080
          coded_width_divisor: 32
          coded_height_divisor: 32

  - name: video-plane
    rights: read_only
    constraints:
      usage: {display: [layer]}
      min_buffer_count_for_camping: 2
      image_format_constraints:
        - drm_formats: ["YU08:AMLOGIC_FBC_BASIC", "YU10:AMLOGIC_FBC_BASIC", YUYV, NV12, NV21, YU24, YU16, YU12, YU11, YUV9]
          plane_buffers: either
          max_coded_width: 3840
          max_coded_height: 2160
