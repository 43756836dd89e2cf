test('libsysmem', executable('library-test', 'library-test.c', dependencies: sysmem))
executable('producer', 'producer.c', dependencies: sysmem)
executable('reuse', 'reuse.c', dependencies: sysmem)
executable('stream-test', 'stream-test.c', dependencies: sysmem)
executable('camera', 'camera.c', dependencies: sysmem)

# It runs on another distribution's C library, where the sanitizers' own would not load.
executable('sd-varlink-client', 'sd-varlink-client.c', dependencies: dependency('dl'), override_options: ['b_sanitize=none'])

executable('states-test', 'states-test.c',
  dependencies: dependency('gstreamer-check-1.0', required: get_option('gstreamer'), disabler: true, include_type: 'system'))

# It loads GStreamer's plugins, which the sanitizers' library would have to precede.
executable('remote', 'remote.c', dependencies: gstreamer, override_options: ['b_sanitize=none'])
executable('tiled-decoder', 'tiled-decoder.c', dependencies: gstreamer)

# The tests link it with Clang's libFuzzer. It is here to be compiled and linted with the rest.
static_library('link-fuzz', 'link-fuzz.c', dependencies: dependency('json-c'))
