libsysmem = library('sysmem',
  'buffer.c', 'connection.c', 'constraints.c', 'elastic.c', 'node.c', 'results.c', 'token.c',
  dependencies: dependency('json-c', version: '>= 0.15'),
  gnu_symbol_visibility: 'hidden',
  version: '1.1.0',
  install: true)

sysmem = declare_dependency(link_with: libsysmem, include_directories: '.')

install_headers('sysmem.h')
import('pkgconfig').generate(libsysmem, description: 'Agree on shared buffers with other processes')
