executable('dma-heap', 'dma-heap.c', override_options: ['optimization=2'])
executable('three-processes', 'three-processes.c', dependencies: sysmem, override_options: ['optimization=2'])
executable('stock-pool', 'stock-pool.c', dependencies: gstreamer, override_options: ['optimization=2'])
