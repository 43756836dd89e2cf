libsysmem = library('sysmem',
  'buffer.c', 'connection.c', 'constraints.c', 'elastic.c', 'node.c', 'results.c', 'token.c',
  'stream/collection.c', 'stream/consumer.c', 'stream/foreign.c', 'stream/imports.c', 'stream/inbox.c',
  'stream/link.c', 'stream/negotiation.c', 'stream/offers.c',
  'stream/pacing.c', 'stream/peers.c', 'stream/producer.c', 'stream/requests.c', 'stream/sizing.c', 'stream/stream.c', 'stream/ways.c',
  dependencies: dependency('json-c', version: '>= 0.15'),
  gnu_symbol_visibility: 'hidden',
  version: '1.2.0',
  install: true)

sysmem = declare_dependency(link_with: libsysmem, include_directories: '.')

install_headers('sysmem.h', 'sysmem-stream.h')
import('pkgconfig').generate(libsysmem, description: 'Agree on shared buffers with other processes')
