shared_module('gstsysmem',
  'drm.c', 'layout.c', 'memory.c', 'metadata.c', 'outlet.c', 'plugin.c', 'pool.c', 'properties.c', 'pump.c', 'receiver.c', 'sender.c', 'sink.c', 'src.c',
  'stats.c', 'timeline.c', 'ways.c',
  c_args: '-DVERSION="@0@"'.format(meson.project_version()),
  dependencies: [sysmem, gstreamer],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
  install_rpath: '$ORIGIN/..')
