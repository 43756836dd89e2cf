project('sysmem', 'c',
  version: '1.2.0',
  license: 'Apache-2.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=3'])

add_project_arguments('-D_GNU_SOURCE', '-Wshadow', '-Wconversion', '-Wmissing-prototypes', language: 'c')

subdir('libsysmem')

gstreamer = []
foreach part : ['', '-base', '-video', '-allocators']
  gstreamer += dependency('gstreamer' + part + '-1.0', version: '>= 1.22', required: get_option('gstreamer'), disabler: true, include_type: 'system')
endforeach
subdir('gstreamer')

two_processes = executable('two-processes', 'examples/two-processes.c', dependencies: sysmem)
foreach name : ['three-streams', 'stream-producer', 'stream-consumer']
  executable(name, 'examples' / name + '.c', dependencies: sysmem)
endforeach

if get_option('tests')
  subdir('tests')
  subdir('bench')
endif
