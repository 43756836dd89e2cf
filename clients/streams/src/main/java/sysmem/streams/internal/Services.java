package sysmem.streams.internal;

import sysmem.api.Allocator;
import sysmem.api.descriptor.Descriptors;

/** A client's services from one run of the allocator. */
record Services(Allocator allocator, Descriptors descriptors) {}
