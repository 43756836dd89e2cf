// Takes a size, and ten times prints the microseconds that eight such buffers take straight from
// the CMA heap, up to the first write of each page.
#include <fcntl.h>
#include <linux/dma-heap.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "timing.h"

int main(int count, char **arguments) {
  int heap = open("/dev/dma_heap/reserved", O_RDONLY | O_CLOEXEC);
  CHECK(count == 2 && heap >= 0);
  size_t size_bytes = strtoul(arguments[1], NULL, 10);
  for (int change = 0; change < 10; change++) {
    char *frames[BUFFER_COUNT];
    int descriptors[BUFFER_COUNT];
    long start_micros = now_micros();
    for (int i = 0; i < BUFFER_COUNT; i++) {
      struct dma_heap_allocation_data request = {.len = size_bytes, .fd_flags = O_RDWR | O_CLOEXEC};
      CHECK(!ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &request));
      descriptors[i] = (int)request.fd;
      frames[i] = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptors[i], 0);
      CHECK(frames[i] != MAP_FAILED);
      write_each_page(frames[i], size_bytes);
    }
    printf("%ld\n", now_micros() - start_micros);
    for (int i = 0; i < BUFFER_COUNT; i++) {
      CHECK(!munmap(frames[i], size_bytes) && !close(descriptors[i]));
    }
  }
}
